site_name: fastlp
# `make manual` copies the pages there as they lie in the repository, so that the same links serve both.
docs_dir: build/manual
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # No page asks another server for anything.
  font: false
  features: [navigation.sections, navigation.footer, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: teal}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal}
extra_css: [style.css]
plugins: [search]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - fastlp: README.md
  - Contents: docs/README.md
  - docs/install.md
  - docs/first-solve.md
  - docs/benchmarks.md
  - For the planner:
      - docs/planner/tutorial.md
      - docs/planner/location.md
      - docs/planner/siting.md
      - docs/planner/locate.md
      - docs/planner/planning.md
      - docs/planner/reports.md
  - For the modeller:
      - docs/modeller/pack-cover.md
      - docs/modeller/applications.md
      - docs/modeller/whole.md
      - docs/modeller/covers.md
      - docs/modeller/modelling.md
      - docs/modeller/python.md
      - docs/modeller/workflow.md
      - docs/modeller/cluster.md
  - For the researcher:
      - docs/researcher/algorithms.md
      - docs/researcher/location-methods.md
      - docs/researcher/online.md
  - Reference:
      - docs/reference/commands.md
      - docs/reference/api.md
      - docs/reference/tables.md
      - docs/reference/model-tables.md
      - docs/reference/formats.md
      - docs/reference/results.md
      - docs/reference/limits.md
      - examples/README.md
      - CHANGELOG.md
  - How it works:
      - docs/how-it-works/certificates.md
      - docs/how-it-works/searches.md
      - docs/how-it-works/first-order.md
      - docs/how-it-works/simplex.md
      - docs/how-it-works/architecture.md
      - docs/how-it-works/development.md
