#!/usr/bin/env bash
# Runs the kernel tests under AddressSanitizer and UndefinedBehaviorSanitizer. Needs Linux and g++.
set -euo pipefail
cd "$(dirname "$0")/../../.."
export CXX=g++
npx tsx packages/tensor-core/scripts/build-addon.ts --sanitize

REC_ADDON=$PWD/packages/tensor-core/build/linux-$(node -p process.arch)-sanitize/rec.node
# Node is not built with the sanitizer, so its runtime is preloaded, and Node's own leaks are not looked for.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
export REC_ADDON LD_PRELOAD ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0
exec node node_modules/jest/bin/jest.js --runInBand packages/tensor-core/test/kernels.test.ts
