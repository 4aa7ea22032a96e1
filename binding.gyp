{
  # What ships. CMakeLists.txt makes the development and sanitizer builds from the same sources.
  "targets": [
    {
      "target_name": "entropy_lp",
      "sources": ["<!@(cat native/sources.txt)"],
      "include_dirs": [
        "native",
        "<!(node -p \"require('node-addon-api').include_dir\")",
        "<!@(node scripts/openblas.cjs include)",
        "<!@(node scripts/eigen.cjs)",
      ],
      "libraries": ["<!@(node scripts/openblas.cjs libs)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno"],
      # The pool's threads outlive a worker that loaded the addon, so it must never be unloaded.
      "ldflags": ["-Wl,-z,nodelete"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "OTHER_CPLUSPLUSFLAGS": ["-O3", "-fvisibility=hidden", "-fopenmp-simd", "-fno-math-errno"],
      },
    }
  ]
}
