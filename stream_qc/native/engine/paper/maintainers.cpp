#include "engine/paper/maintainers.hpp"

namespace stream_qc {

std::unique_ptr<Maintainer> make_paper_maintainer(const Graph&, const Config&) { return nullptr; }

}  // namespace stream_qc
