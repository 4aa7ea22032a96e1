# Makes the tarball, and tries it on the systems that the release machine can only emulate or cannot run at all.
name: release

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

# These machines lack the programs that some tests compare with, so those tests must be free to skip.
env:
  CI: 'false'

jobs:
  tarball:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: |
          apt-get update -qq
          apt-get install -y -qq cmake dpkg-dev g++-aarch64-linux-gnu g++-mingw-w64-x86-64-posix libmpich-dev mpich musl qemu-user wine wine64
      - uses: mlugg/setup-zig@v2
        with: { version: 0.15.2 }
      - run: npm run release
      - uses: actions/upload-artifact@v7
        with: { name: tarball, path: '*.tgz' }

  windows:
    needs: tarball
    runs-on: windows-latest
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with: { node-version: 20 }
      - uses: actions/download-artifact@v8
        with: { name: tarball }
      - run: |
          npm ci --ignore-scripts
          tar -xzf entropy-lp-*.tgz --strip-components=1 package/dist package/prebuilds
          npx jest test/core test/server/control test/server/lifecycle
          node dist/cli/main.js solve --generate 4000x400

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with: { node-version: 20 }
      - run: brew install eigen
      - run: npm test

  musl:
    needs: tarball
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v8
        with: { name: tarball }
      - run: >
          docker run --rm --volume "$PWD:/package" node:20-alpine
          sh -ec 'npm install --global --ignore-scripts /package/entropy-lp-*.tgz && elp solve --generate 4000x400'
      - run: >
          docker run --rm --volume "$PWD:/package" --workdir /package node:20-alpine
          sh -ec 'apk add g++ make python3 openblas-dev eigen-dev && npm test'
