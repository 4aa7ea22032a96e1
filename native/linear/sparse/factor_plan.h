// All that a sparse factorisation needs to know beforehand. It follows from the pattern alone, and so do the order of
// every sum and the split into tasks: results repeat bit for bit on any number of threads.
#pragma once

#include "linear/sparse/supernodes.h"

namespace elp {

struct FactorPlan {
  // Rows `first` … `end` − 1 of the source's panel are columns of the supernode that is updated.
  struct Update {
    uint32_t source;
    uint32_t first;
    uint32_t end;
  };

  // An item of the matrix's pattern, and its place in a panel.
  struct Entry {
    uint32_t item;
    uint32_t place;
  };

  // Work that depends only on earlier stages.
  struct Stage {
    // Each task is a list of supernodes for one thread to take in turn.
    Lines<uint32_t> tasks;
    // Supernodes with enough work to share among threads.
    Indices heavy;
  };

  // A row and a column within a panel must fit in 32 bits together.
  static constexpr size_t kMostRows = kNoIndex / kWidestSupernode;

  FactorPlan(const Supernodes& supernodes, const Graph& graph, const Lines<uint32_t>& pattern, Team& team);

  // For each supernode: the rows of its panel, ascending, in the factor's numbering; the updates that it receives; and
  // the matrix's entries that it starts from.
  Lines<uint32_t> rows;
  Lines<Update> updates;
  Lines<Entry> entries;

  std::vector<Stage> stages;
};

}  // namespace elp
