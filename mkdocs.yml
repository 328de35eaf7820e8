site_name: covbench
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - tutorial.md
  - recipes.md
  - Reference:
      - study.md
      - weights.md
      - data.md
      - universe.md
      - estimators.md
      - adaptive.md
      - strategies.md
      - plugins.md
      - stored.md
      - inference.md
      - forecasts.md
      - report.md
      - portfolio.md
      - results.md
      - simulation.md
      - python.md
      - reference.md
      - integrations.md
      - glossary.md
  - Evidence:
      - league.md
      - replication.md
      - performance.md
  - architecture.md
