"""Files to and from the model and its results. Nothing here solves. Internal: import from `halfwave`.

Reading a model file:

    _load        `load` and `load_text`, the way in
    _text        bytes -> text, in any encoding
    _rewrite     a changed text -> the file's own bytes
    _readers     tells the format by the content, and calls its reader
    nec/, maa/   text -> `FileContents` (`_reading`), within the sizes of `_limits`
    toml/        the same for halfwave's own file, which it also writes
    _parameters  a text's parameters, in either format that has them
    ez/          bytes -> `FileContents`, likewise
    _foreign     names the files of other programs, which are refused
    _model       `Model`, made from those contents; it reads its text again to change a parameter
    _construction   what a file cannot say: the real lengths of its gaps, and solid ends

A model holds cases (`_case`), and each case can point back at the file's lines and segments (`_source_map`).

Writing: `nec/write` makes decks; `_results` lays out a solution for `_csv` and `_json`; `_touchstone` writes
its network parameters, and `patterns/` its far field. Each file reaches the disk through `_atomic`.
`_sheet` reads a CSV back from a spreadsheet.

To add a format that is read:

1. Make a package beside `maa/`, which is the smaller example. Give it `looks_like_x(text) -> bool` and
   `read_x(text) -> FileContents`. It builds each `Case` from the classes of `halfwave.model`, and does not import
   `_model` or `_load`.
2. Give each warning as a `Diagnostic` with a code and its line. Raise `HalfwaveError` with a code, and add the
   place with `_reading.at_line`. What halfwave cannot model is an `UnsupportedError`, and is never skipped.
3. Check each count with `_limits.within` before doing the work that it asks for.
4. Give each case a `SourceMap`, so that later warnings can name a wire's line.
5. Call the two functions from `_readers.read_contents`, and put the tests in `tests/formats/`.

To add a format that is written, write a function from cases or results to text, which also returns a warning for
each thing that the format cannot express, and let `analysis/_save.py` choose it by the file's suffix.
"""
