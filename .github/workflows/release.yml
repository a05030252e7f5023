# Started by hand. While there are changesets it opens a pull request that raises the versions. Started again once that is
# merged, it publishes. npm must trust this file by its name, for each package: see docs/releasing.md.
name: Release

on: workflow_dispatch

concurrency: release

permissions:
  contents: read

env:
  TURBO_TELEMETRY_DISABLED: 1
  # Builds the addon, and holds it to the portable ops on the machine that built it.
  BUILD_AND_TEST: >-
    npm ci --ignore-scripts &&
    npx tsx packages/tensor-core/scripts/build-addon.ts --release &&
    npm run build:wasm --workspace @rec/tensor-core &&
    npx jest --runInBand packages/tensor-core/test/kernels.test.ts

jobs:
  linux:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [glibc, musl]
        include:
          # glibc 2.28, the oldest that Node 20 itself runs on.
          - libc: glibc
            image: almalinux:8
            setup: >-
              dnf -y module enable nodejs:20 && dnf -y install nodejs npm gcc-toolset-13-gcc-c++ &&
              . /opt/rh/gcc-toolset-13/enable
          - libc: musl
            image: node:20-alpine
            setup: apk add g++
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v7
      # Not as a job's container, since actions do not run in Alpine on ARM.
      - run: docker run --rm --volume "$PWD:/rec" --workdir /rec "$IMAGE" sh -c "$SETUP && $BUILD_AND_TEST"
        env:
          IMAGE: ${{ matrix.image }}
          SETUP: ${{ matrix.setup }}
      - uses: actions/upload-artifact@v7
        with:
          name: addon-${{ matrix.runner }}-${{ matrix.libc }}
          path: packages/tensor-core/build/*/rec.node
          if-no-files-found: error

  desktop:
    strategy:
      matrix:
        runner: [macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - if: runner.os == 'Windows'
        id: msys2
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: mingw-w64-ucrt-x86_64-gcc
      - if: runner.os == 'Windows'
        run: printf '%s\\ucrt64\\bin\n' "$MSYS2" >> "$GITHUB_PATH"
        env:
          MSYS2: ${{ steps.msys2.outputs.msys2-location }}
      - run: eval "$BUILD_AND_TEST"
      - uses: actions/upload-artifact@v7
        with:
          name: addon-${{ matrix.runner }}
          path: packages/tensor-core/build/*/rec.node
          if-no-files-found: error

  publish:
    needs: [linux, desktop]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      pull-requests: write
      id-token: write # for npm's trusted publishing
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24 # trusted publishing needs npm 11.5.1 or later
          package-manager-cache: false
      - run: npm ci
      # Everything but the addon, which must not be this machine's.
      - run: npx turbo run build:types build
      - uses: actions/download-artifact@v8
        with:
          pattern: addon-*
          path: packages/tensor-core/build
          merge-multiple: true
      - name: Every platform is there
        working-directory: packages/tensor-core/build
        run: ls {linux-{x64,arm64}{,-musl},darwin-{x64,arm64},win32-x64}/rec.node
      - run: npm run check:packages && npm run api -- --check && npm run test:install -- --all
      # Version 2 of the action refuses version 2 of @changesets/cli, which is the last that runs on Node 20.
      - uses: changesets/action@v1
        with:
          version: npm run release:version
          publish: npx changeset publish
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
