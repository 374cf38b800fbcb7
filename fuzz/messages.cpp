// libraries: stream_qc_wire simdjson
// The fast path and its ISO 8601 parser on any record, then the encoder on whatever was read. The
// first byte chooses the dialect, and a byte 0x1e ends the key.
#include <cmath>
#include <cstdlib>

#include "wire/encoder.hpp"
#include "wire/fast_path.hpp"

using namespace stream_qc;
using namespace stream_qc::wire;

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

Dialect dialect_from(std::uint8_t choice) {
  Dialect dialect;
  dialect.syntax = choice % 3 == 1 ? Syntax::kText : Syntax::kJson;
  dialect.debezium = choice % 3 == 2;
  if (choice / 3 % 2) {
    dialect.fields = {"e.u", "e.v", "op", "ts", "key", "headers"};
    dialect.ops.insert(dialect.ops.end(), {{"true", Op::kDelete}, {"-1", Op::kDelete}});
    dialect.unit = {1, 1e3};
  }
  dialect.keyed_rows = choice / 6 % 2;
  if (choice / 12 % 2) {
    dialect.fields = {"key.u", "payload.v", "op", "ts", "g", "key", "e.u", "key", "headers"};
    dialect.names_graph = true;
    dialect.words = {"null"};
  }
  if (choice / 24 % 2) dialect.id_prefixes = {"left:", "right:"};
  dialect.time_types = {{"Date", {86400, 1}}, {"Timestamp", {1, 1e3}}};
  return dialect;
}

// A heap block of the exact size lets the sanitizer see any read past the padding.
bool read(const Dialect& dialect, std::string_view record, UpdateColumns& out) {
  MaybeBytes key;
  if (const size_t end = record.find('\x1e'); end != record.npos) {
    key = record.substr(0, end);
    record.remove_prefix(end + 1);
  }
  Reading reading;
  std::vector<char> padded(record.size() + kPadding, '7');
  std::copy(record.begin(), record.end(), padded.begin());
  return FastPath(dialect).read(key, std::string_view(padded.data(), record.size()), INFINITY, out,
                                reading);
}

std::string key_of(const UpdateColumns& rows, size_t row) {
  std::string key;
  append_edge_key(rows.view(), row, key);
  return key;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  UpdateColumns rows;
  const bool sure =
      read(dialect_from(data[0]), {reinterpret_cast<const char*>(data) + 1, size - 1}, rows);
  require((sure || rows.size() == 0) && is_utf8(rows.text));

  Encoder::Patterns patterns;
  for (size_t i = 0; i < patterns.size(); ++i) {
    patterns[i] = "{\"u\":\1,\"v\":\2,\"op\":\"" + Dialect().ops[i / 2].first +
                  (i % 2 ? "\",\"ts\":\3}" : "\"}");
  }
  const Encoder encoder(patterns, true, {});
  for (size_t row = 0; row < std::min<size_t>(rows.size(), 8); ++row) {
    // A time of more digits than an integer holds is left to the general decoder.
    if (std::abs(rows.ts[row]) >= 9e18) continue;
    std::string record;
    encoder.append_value(rows.view(), row, record);
    UpdateColumns again;
    require(read(Dialect(), record, again));
    require(key_of(again, 0) == key_of(rows, row) && again.op[0] == rows.op[row]);
    require(again.ts[0] == rows.ts[row] || (std::isnan(again.ts[0]) && std::isnan(rows.ts[row])));
  }
  return 0;
}
