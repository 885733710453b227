site_name: bsp
site_description: Bayesian surplus production stock assessment
site_dir: build/site
use_directory_urls: false  # So that the site opens from a folder, with no server.
exclude_docs: "*.py"
extra_css: [site.css]

theme:
  variant: classic
  font: false
  palette: { primary: blue grey }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

validation: { absolute_links: warn, unrecognized_links: warn, anchors: warn }

markdown_extensions:
  - docs.equations:Equations
  - md_in_html
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # As GitHub does.

nav:
  - Start:
      - index.md
      - tutorial.md
      - working-group.md
      - stages.md
      - examples.md
  - Guides:
      - priors.md
      - life-history.md
      - warnings.md
      - advice.md
      - harvest-rules.md
      - closed-loop.md
      - comparing.md
      - sweep.md
      - ensembles.md
      - batch.md
      - recruitment.md
      - python.md
      - r.md
  - Reference:
      - commands.md
      - python-reference.md
      - run-file.md
      - tables.md
      - file-types.md
      - model.md
      - state-space.md
      - spict-model.md
      - options.md
      - convergence.md
      - diagnostics.md
      - report.md
      - outputs.md
      - glossary.md
      - references.md
  - Coming from another program:
      - spict.md
      - jabba.md
      - aspic.md
      - inputs.md
      - differences.md
  - Behind the numbers:
      - accuracy.md
      - validation.md
      - benchmarks.md
      - kalman-proposal.md
      - development.md
