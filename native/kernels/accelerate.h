// The routines that we take from Apple's Accelerate, in the standard CBLAS form with 32-bit sizes. Its own header
// brings in all of the framework.
#pragma once

using blasint = int;

enum CBLAS_ORDER { CblasColMajor = 102 };
enum CBLAS_TRANSPOSE { CblasNoTrans = 111, CblasTrans = 112 };
enum CBLAS_UPLO { CblasLower = 122 };
enum CBLAS_DIAG { CblasNonUnit = 131 };
enum CBLAS_SIDE { CblasRight = 142 };

extern "C" {
void cblas_dgemv(CBLAS_ORDER, CBLAS_TRANSPOSE, int rows, int cols, double alpha, const double* A, int strideOfA,
                 const double* x, int stepOfX, double beta, double* y, int stepOfY);
void cblas_dger(CBLAS_ORDER, int rows, int cols, double alpha, const double* x, int stepOfX, const double* y,
                int stepOfY, double* A, int strideOfA);
void cblas_dsymv(CBLAS_ORDER, CBLAS_UPLO, int order, double alpha, const double* A, int strideOfA, const double* x,
                 int stepOfX, double beta, double* y, int stepOfY);
void cblas_dtrsv(CBLAS_ORDER, CBLAS_UPLO, CBLAS_TRANSPOSE, CBLAS_DIAG, int order, const double* A, int strideOfA,
                 double* x, int stepOfX);
void cblas_dgemm(CBLAS_ORDER, CBLAS_TRANSPOSE, CBLAS_TRANSPOSE, int rows, int cols, int depth, double alpha,
                 const double* A, int strideOfA, const double* B, int strideOfB, double beta, double* C, int strideOfC);
void cblas_dsyrk(CBLAS_ORDER, CBLAS_UPLO, CBLAS_TRANSPOSE, int order, int depth, double alpha, const double* A,
                 int strideOfA, double beta, double* C, int strideOfC);
void cblas_dtrsm(CBLAS_ORDER, CBLAS_SIDE, CBLAS_UPLO, CBLAS_TRANSPOSE, CBLAS_DIAG, int rows, int cols, double alpha,
                 const double* A, int strideOfA, double* B, int strideOfB);
}
