# `make docs` builds the site with Zensical. docs/gather_pages.py first fills build/pages.
site_name: ncube-sim
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
nav:
  - Home: README.md
  - docs/install.md
  - docs/tutorial.md
  - How-to guides:
      - Debug a program: docs/how-to/debug.md
      - Find why it is slow: docs/how-to/why-slow.md
      - Compare two: docs/how-to/compare.md
      - Measure weak scaling: docs/how-to/weak-scaling.md
      - Predict your cluster: docs/how-to/predict.md
      - Grade a class: docs/how-to/grade.md
      - Make a figure: docs/how-to/figure.md
      - Extend the papers' study: docs/how-to/extend.md
  - Writing a program:
      - docs/node-api.md
      - docs/groups.md
      - docs/collectives.md
      - docs/programs.md
      - docs/scripts.md
      - docs/measuring.md
      - docs/graphs.md
      - docs/notebooks.md
  - Studying it:
      - docs/check.md
      - docs/traces.md
      - docs/whatif.md
      - docs/experiments.md
      - docs/formulas.md
  - The machines and the papers:
      - docs/machines.md
      - docs/model.md
      - docs/predictions.md
      - docs/woo-sahni.md
      - docs/cgm.md
      - docs/pram.md
      - docs/textbook.md
      - The report: plots/report.md
  - Reference:
      - docs/reference/python.md
      - docs/reference/commands.md
      - docs/reference/programs.md
      - docs/reference/matrix.md
      - docs/reference/algorithms.md
      - docs/reference/mpi4py.md
      - docs/reference/experiment-files.md
      - docs/reference/machine-files.md
      - docs/reference/trace-files.md
      - docs/reference/graph-files.md
      - docs/glossary.md
  - The project:
      - docs/performance.md
      - docs/limits.md
      - docs/architecture.md
