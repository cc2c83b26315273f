site_name: stbc
site_description: Perfect space-time block codes for Python and the command line
use_directory_urls: false # so that site/index.html works without a server
hooks: [tools/manual.py]
watch: [README.md, src, tools]

theme:
  name: material
  font: false # a page asks no other server for anything
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [manual.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            extensions: [tools/docstrings.py:AsWritten]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - conventions.md
      - glossary.md
      - notebooks.md
      - migration.md
  - Choose or build a code:
      - codes.md
      - construction.md
      - codebooks.md
      - paper.md
  - Decode:
      - decoding.md
      - own-detector.md
      - performance.md
  - Measure error rates:
      - simulation.md
      - estimators.md
      - comparing.md
  - Add an outer code:
      - links.md
      - trellis.md
      - ofdm.md
      - worth.md
  - Also:
      - radio.md
      - fibre.md
      - sionna.md
      - clusters.md
  - Reference: # tools/manual.py adds the commands and the Python names
      - formats.md
      - versions.md
      - references.md
      - architecture.md
