#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "kernels/blas.h"

int main(int argc, char** argv) {
  elp::configureBlas();
  return doctest::Context(argc, argv).run();
}
