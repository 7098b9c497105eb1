site_name: ipm-sweep
site_description: Parameter sweeps of interior point algorithms near the boundary
use_directory_urls: false # so that the site can be read from disk
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Home: index.md
  - Getting started:
      - getting-started/install.md
      - getting-started/tutorial.md
      - gallery.md
      - glossary.md
  - How-to:
      - how-to/own-ideas.md
      - how-to/studies.md
      - how-to/plots.md
      - how-to/clusters.md
      - how-to/queues.md
      - how-to/upgrading.md
  - Reference:
      - reference/commands.md
      - reference/spec.md
      - reference/files.md
      - reference/problems.md
      - reference/algorithms.md
      - reference/measurements.md
      - reference/queries.md
      - reference/analysis.md
      - reference/store.md
      - reference/api.md
      - performance.md
  - Mathematics:
      - internals/findings.md
      - internals/paper.md
      - internals/open-question.md
      - internals/certificates.md
  - Internals:
      - architecture.md
      - contributing.md
      - internals/numerics.md
      - internals/trajectories.md
      - internals/general-engine.md
      - internals/newton.md
      - internals/compiling.md
      - internals/presolve.md
      - internals/scheduling.md
      - internals/store-format.md
      - internals/questions.md
      - internals/benchmarks.md

# Nothing here may load from another host.
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site.css]

hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            members_order: source
            separate_signature: true
            show_signature_annotations: true
            show_if_no_docstring: true
            filters: ["!^_"]

markdown_extensions:
  - tables
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub

validation:
  omitted_files: warn
  unrecognized_links: warn
  absolute_links: warn
  anchors: warn
