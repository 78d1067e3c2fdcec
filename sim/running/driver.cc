// The C interface of the cxxrtl engine. It clocks the design that Yosys wrote to top.h, and logs
// each change of its `watched` port. engines.py describes the ports and the format of the log.
// For a design with several clocks, cxxrtl.py prepends a definition of their PERIODS, in ticks.

#include <algorithm>
#include <cstring>
#include <vector>

#include <cxxrtl/cxxrtl.h>

// Faster versions of two CXXRTL classes. They shadow the originals in the design's namespace.
namespace cxxrtl_design {

// In most cycles a write port is disabled, so skip the write queue when the mask is zero.
template <size_t Width> struct memory : cxxrtl::memory<Width> {
  using cxxrtl::memory<Width>::memory;

  void update(size_t index, const cxxrtl::value<Width> &data, const cxxrtl::value<Width> &mask,
              int priority = 0) {
    if (mask) {
      cxxrtl::memory<Width>::update(index, data, mask, priority);
    }
  }
};

// Always copy the next value, which is cheaper than a branch that cannot be predicted.
template <size_t Bits> struct wire : cxxrtl::wire<Bits> {
  using cxxrtl::wire<Bits>::wire;

  template <class Observer> bool commit(Observer &) {
    bool changed = this->curr != this->next;
    this->curr = this->next;
    return changed;
  }
};

} // namespace cxxrtl_design

#include "top.h"

namespace {

template <size_t N> cxxrtl::value<N> &current(cxxrtl::value<N> &port) { return port; }
template <size_t N> cxxrtl::value<N> &current(cxxrtl::wire<N> &port) { return port.curr; }

struct Model {
  cxxrtl_design::p_top top;
  bool settles_at_once = top.eval();
  int64_t now = 0;
  std::decay<decltype(current(top.p_watched))>::type logged;
#ifdef PERIODS
  std::vector<int64_t> periods{PERIODS}, edges{PERIODS};
#endif
};

// Appends a row to `log` if `watched` has changed, and returns whether it did.
bool log_change(Model *model, char *&log) {
  auto &watched = current(model->top.p_watched);
  if (model->now != 0 && watched == model->logged) {
    return false;
  }
  model->logged = watched;
  std::memcpy(log, &model->now, sizeof model->now);
  std::memcpy(log + sizeof model->now, watched.data, sizeof watched.data);
  log += sizeof model->now + sizeof watched.data;
  return true;
}

#ifdef PERIODS

// Advances to the next edge of any clock, or by `most` ticks if that is sooner.
bool advance(Model *model, int64_t most, char *&log) {
  auto &top = model->top;
  top.p_clk.data[0] = 0;
  top.step();
  bool logged = log_change(model, log);
  model->now = std::min(model->now + most, *std::min_element(model->edges.begin(), model->edges.end()));
  for (size_t n = 0; n < model->edges.size(); n++) {
    if (model->edges[n] == model->now) {
      model->edges[n] += model->periods[n];
      top.p_clk.data[0] |= 1 << n;
    }
  }
  top.step();
  return logged;
}

#else

bool advance(Model *model, int64_t, char *&log) {
  auto &top = model->top;
  if (!model->settles_at_once) {
    top.p_clk.set(false);
    top.step();
  }
  // One evaluation computes both this cycle's outputs and the next cycle's state.
  top.prev_p_clk.set(false);
  top.p_clk.set(true);
  top.eval();
  bool logged = log_change(model, log);
  top.commit();
  ++model->now;
  return logged;
}

#endif

} // namespace

extern "C" Model *create() { return new Model; }

extern "C" void destroy(Model *model) { delete model; }

// Runs until `*ticks` is used up or the log is full, and returns the rows logged.
extern "C" int64_t run(Model *model, const char *inputs, int64_t *ticks, char *log,
                       int64_t capacity, char *outputs) {
  auto &top = model->top;
  std::memcpy(top.p_inputs.data, inputs, sizeof top.p_inputs.data);

  int64_t rows = 0;
  const int64_t end = model->now + *ticks;
  while (model->now < end && rows < capacity) {
    if (advance(model, end - model->now, log)) {
      ++rows;
    }
  }
  *ticks = end - model->now;

  top.p_clk.data[0] = 0;
  top.step();
  std::memcpy(outputs, current(top.p_outputs).data, sizeof current(top.p_outputs).data);
  return rows;
}
