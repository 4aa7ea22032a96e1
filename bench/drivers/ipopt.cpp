// Ipopt on the dual, with the exact gradient and Hessian from BLAS. Usage: ipopt FOLDER N M
#include <cblas.h>

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <vector>

using Ipopt::Index;
using Vector = std::vector<double>;

static Vector readNumbers(const std::string& file, size_t count) {
  Vector values(count);
  std::ifstream(file, std::ios::binary).read(reinterpret_cast<char*>(values.data()), 8 * count);
  return values;
}

class Dual : public Ipopt::TNLP {
 public:
  Dual(const std::string& folder, int n, int m)
      : b(readNumbers(folder + "/b", m)),
        answer(m),
        n_(n),
        m_(m),
        A_(readNumbers(folder + "/A", size_t(n) * m)),
        c_(readNumbers(folder + "/c", n)),
        x_(n) {}

  bool get_nlp_info(Index& variables, Index& rows, Index& jacobian, Index& hessian, IndexStyleEnum& style) override {
    variables = m_;
    rows = jacobian = 0;
    hessian = m_ * (m_ + 1) / 2;
    style = C_STYLE;
    return true;
  }
  bool get_bounds_info(Index, double* lower, double* upper, Index, double*, double*) override {
    std::fill_n(lower, m_, -1e20);
    std::fill_n(upper, m_, 1e20);
    return true;
  }
  bool get_starting_point(Index, bool, double* u, bool, double*, double*, Index, bool, double*) override {
    std::fill_n(u, m_, 0.0);
    return true;
  }
  bool eval_f(Index, const double* u, bool isNew, double& value) override {
    if (isNew) moveTo(u);
    value = cblas_dasum(n_, x_.data(), 1) - cblas_ddot(m_, b.data(), 1, u, 1);
    return std::isfinite(value);
  }
  bool eval_grad_f(Index, const double* u, bool isNew, double* gradient) override {
    if (isNew) moveTo(u);
    std::copy(b.begin(), b.end(), gradient);
    cblas_dgemv(CblasColMajor, CblasNoTrans, m_, n_, 1, A_.data(), m_, x_.data(), 1, -1, gradient, 1);
    return true;
  }
  bool eval_g(Index, const double* u, bool isNew, Index, double*) override {
    if (isNew) moveTo(u);
    return true;
  }
  bool eval_jac_g(Index, const double* u, bool isNew, Index, Index, Index*, Index*, double*) override {
    if (isNew) moveTo(u);
    return true;
  }
  bool eval_h(Index, const double* u, bool isNew, double factor, Index, const double*, bool, Index, Index* rows,
              Index* cols, double* values) override {
    if (values && isNew) moveTo(u);
    const Vector full = values ? hessian(factor) : Vector();
    for (Index col = 0, k = 0; col < m_; col++) {
      for (Index row = col; row < m_; row++, k++) {
        if (values) {
          values[k] = full[size_t(col) * m_ + row];
        } else {
          rows[k] = row;
          cols[k] = col;
        }
      }
    }
    return true;
  }
  void finalize_solution(Ipopt::SolverReturn, Index, const double* u, const double*, const double*, Index,
                         const double*, const double*, double, const Ipopt::IpoptData*,
                         Ipopt::IpoptCalculatedQuantities*) override {
    answer.assign(u, u + m_);
  }

  const Vector b;
  Vector answer;

 private:
  void moveTo(const double* u) {
    x_ = c_;
    cblas_dgemv(CblasColMajor, CblasTrans, m_, n_, 1, A_.data(), m_, u, 1, 1, x_.data(), 1);
    for (double& entry : x_) entry = std::exp(entry - 1);
  }

  Vector hessian(double factor) const {
    constexpr int kWidth = 1024;
    Vector full(size_t(m_) * m_), panel(size_t(m_) * kWidth);
    for (int first = 0; first < n_; first += kWidth) {
      const int width = std::min(kWidth, n_ - first);
      for (int i = 0; i < width; i++) {
        const double root = std::sqrt(x_[first + i]);
        for (int j = 0; j < m_; j++) panel[size_t(i) * m_ + j] = root * A_[size_t(first + i) * m_ + j];
      }
      cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m_, width, factor, panel.data(), m_, 1, full.data(), m_);
    }
    return full;
  }

  const int n_, m_;
  const Vector A_, c_;
  Vector x_;
};

int main(int, char** argv) {
  const std::string folder = argv[1];
  const Ipopt::SmartPtr<Dual> dual = new Dual(folder, std::stoi(argv[2]), std::stoi(argv[3]));
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> solver = IpoptApplicationFactory();
  // Unscaled, Ipopt's error is the gradient's largest entry, so this is a relative residual of 1e-8.
  const double tolerance = 1e-8 * *std::min_element(dual->b.begin(), dual->b.end());
  solver->Options()->SetStringValue("nlp_scaling_method", "none");
  solver->Options()->SetNumericValue("tol", tolerance);
  solver->Options()->SetNumericValue("dual_inf_tol", tolerance);
  solver->Options()->SetIntegerValue("print_level", 0);
  solver->Options()->SetStringValue("sb", "yes");
  solver->Initialize();
  const auto start = std::chrono::steady_clock::now();
  solver->OptimizeTNLP(GetRawPtr(dual));
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
  std::ofstream(folder + "/answer", std::ios::binary)
      .write(reinterpret_cast<const char*>(dual->answer.data()), 8 * dual->answer.size());
}
