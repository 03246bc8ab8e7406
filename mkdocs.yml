# The manual as a site: `mkdocs serve` to read it, `mkdocs build --strict` to check it.
site_name: halfwave
site_description: Wire antennas by closed forms and by a self-meshing full-wave solver
site_dir: build/manual
use_directory_urls: false  # so that the pages also open straight from the disk

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network; Pygments colours the code instead
  navigation_depth: 2

nav:
  - Home: index.md  # the README; see the hooks
  - Using halfwave:
      - The command: command.md
      - Modelling in Python: modelling.md
      - How far to trust a result: accuracy.md
      - Warnings and errors: diagnostics.md
      - Ground: ground.md
      - Patterns and fields: patterns.md
      - Theory: theory.md
      - Design: design.md
  - Seeing results:
      - Figures: figures.md
      - Gallery: gallery.md
      - Workbench and report: workbench.md
  - Files:
      - The model file: model-file.md
      - NEC files: files.md
      - EZNEC files: eznec.md
      - MMANA files: mmana.md
      - Export: export.md
      - For NEC users: nec-users.md
      - In place of nec2c: nec2c.md
  - How it works:
      - The solver: solver.md
      - The method: method.md
      - Performance: performance.md
      - Contributing: contributing.md
  - API reference:
      - halfwave: reference/halfwave.md
      - halfwave.theory: reference/theory.md
      - halfwave.design: reference/design.md
      - halfwave.view: reference/view.md

hooks:
  - docs/_site/hooks.py
exclude_docs: |
  _site/*
  !_site/*.css
not_in_nav: |
  /source/
extra_css:
  - _site/manual.css
  - _site/code.css
watch:
  - README.md
  - src

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false  # or each line of a Returns section would be a value
              returns_named_value: false
            docstring_section_style: list
            show_labels: false
            show_root_heading: true
            show_root_full_path: true
            show_source: false
            show_bases: false  # they are private, and their members are shown as inherited
            inherited_members: true
            show_if_no_docstring: true
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
