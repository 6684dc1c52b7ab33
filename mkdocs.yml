site_name: dispatch-tuner
docs_dir: .  # so that links work alike on the site and in a clone
exclude_docs: |
  /*
  !/README.md
  !/CONTRIBUTING.md
  !/assets/
  !/docs/
  !/examples/
  /docs/*.py
  __pycache__/
use_directory_urls: false  # the site also opens from a folder
hooks: [docs/hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - md_in_html
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Common questions: docs/questions.md
  - For planners:
      - docs/own-data.md
      - docs/exports.md
      - docs/real-shops.md
      - docs/replay.md
      - docs/future.md
      - docs/floor.md
      - docs/export.md
  - For researchers:
      - docs/research.md
      - docs/rules.md
      - docs/search.md
      - docs/benchmarks.md
      - docs/paper.md
  - To look up:
      - docs/commands.md
      - docs/api.md
      - docs/reference.md
      - docs/files.md
      - docs/glossary.md
      - docs/upgrading.md
  - For contributors:
      - docs/architecture.md
      - CONTRIBUTING.md
