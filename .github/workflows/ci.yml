name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        node: [20, 24]
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages, as root.
    container: node:${{ matrix.node }}-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm install --global "$(node -p "require('./package.json').packageManager")"
      - run: bash .ci/run

  installs:
    strategy:
      fail-fast: false
      matrix:
        npm: ['10', '11', latest]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          check-latest: true
      - run: npm install --global npm@${{ matrix.npm }}
      - run: npm ci && npm run pack
      - run: npm run test:install
      - run: npm run test:install -- --git
      - if: matrix.npm == 'latest'
        run: npm run test:next
      - if: matrix.npm == '11'
        run: npm run test:install -- --release

  workflows:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: docker://rhysd/actionlint:1.7.12
