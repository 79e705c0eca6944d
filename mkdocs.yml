site_name: rulepack
site_description: Run rules inside the triple store that you already have.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__
not_in_nav: sparql/*
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
nav:
  - index.md
  - tutorial.md
  - How to:
      - existing-store.md
      - workbench.md
      - ci.md
      - projects.md
      - rules.md
      - bring-your-rules.md
      - validation.md
      - query.md
      - update.md
      - writing-packs.md
  - Packs:
      - packs/rdfs.md
      - packs/rdfs-full.md
      - packs/owl-rl.md
      - packs/skos.md
      - packs/diff.md
      - packs/keys.md
      - packs/same-as.md
      - packs/discover-keys.md
      - packs/link.md
      - packs/n2r.md
      - packs/contexts.md
  - Reference:
      - commands.md
      - python.md
      - reading.md
      - results.md
      - stores.md
      - files.md
      - runs.md
      - glossary.md
  - About:
      - alternatives.md
      - benchmarks.md
      - architecture.md
      - developing.md
