site_name: shear-pl
site_description: The Stokes resistance tensor of any particle
site_dir: build/site
use_directory_urls: false # so that the pages also open from a disk
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]
watch: [README.md, shear_pl]

theme:
  name: material
  font: false # they would come from the network
  features: [content.code.copy, navigation.sections]
extra_css: [style.css]

markdown_extensions:
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [] }
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 88
            merge_init_into_class: true
            members_order: source
            show_overloads: false
            docstring_section_style: list
            docstring_options:
              # One entry may describe several arguments, as in "force, torque: ...".
              warn_unknown_params: false
              warn_missing_types: false
              returns_multiple_items: false

nav:
  - Home: index.md
  - Worked examples:
      - Soot and dust in air: examples/air.md
      - A protein and its trajectory: examples/protein.md
      - A CT scan of grains: examples/scan.md
      - Training on your own particles: examples/training.md
  - Particles in:
      - formats.md
      - molecules.md
      - scans.md
  - Answers out:
      - quantities.md
      - batches.md
      - pages.md
      - motion.md
      - wall.md
      - suspensions.md
      - reference.md
  - Methods and evidence:
      - theory.md
      - validation.md
      - solvers.md
      - beads.md
      - model-card.md
      - paper.md
      - spectral.md
  - Training and development:
      - training.md
      - datasets.md
      - scale.md
      - development.md
