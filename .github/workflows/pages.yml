name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency: pages

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  build:
    needs: checks
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: sudo apt-get update -qq && sudo apt-get install -y -qq fonts-noto-cjk
      - run: make course  # first, so that the site links to the PDF and the slides
      - run: make book
        env:
          CMSC_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}  # switches on the Binder and Colab buttons
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  hosted:  # replace the branch "hosted" with the copies of the chapters that those buttons open
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: |
          python3 tools/hosted.py "$RUNNER_TEMP/hosted" "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" "$GITHUB_SHA"
          git switch --orphan hosted
          cp -R "$RUNNER_TEMP/hosted/." .
          git add --all
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --message "Copy the chapters of $GITHUB_SHA"
          git push --force origin hosted

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
