"""halfwave's own model file. docs/model-file.md gives its keys, which are kept for good.

Reading:

    _detect       tells the format by its content
    _document     text -> values, and where in the text each one stands
    _quantities   a number, a quantity or an expression -> SI
    _table        one table: its keys are checked, and its errors gain their line
    _wires, _parts, _requests   tables -> the classes of the model
    _reader       the whole file -> cases
    _parameters   changes a parameter's value, with every other character kept

Writing:

    _tree         a case -> tables of numbers
    _origin       the symbols, expressions and remarks of the file that is being converted
    _symbolic     finds the expression behind each number
    _writer       tables -> text
"""
