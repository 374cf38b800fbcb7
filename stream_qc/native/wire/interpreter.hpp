// From a record's fields to its updates, as formats/messages/plain.py and debezium.py do it.
#pragma once

#include "wire/dialect.hpp"
#include "wire/reading.hpp"
#include "wire/values.hpp"

namespace stream_qc::wire {

class Interpreter {
 public:
  // The arguments outlive it.
  Interpreter(const Dialect& dialect, const Values& values) : dialect_(dialect), values_(values) {}

  // Each returns false, and appends no update, if it is not sure. If `keyed`, the record replaces
  // the row that its key names.
  bool read_message(bool keyed, double latest, UpdateColumns& out, Reading& reading);
  bool read_change(bool keyed, double latest, UpdateColumns& out, Reading& reading);
  bool read_null(bool keyed, UpdateColumns& out, Reading& reading);

 private:
  using Row = const Value*;  // Its slots.
  struct Ends {
    std::vector<Id> u, v;

    size_t edges() const { return u.size() * v.size(); }
    void clear() {
      u.clear();
      v.clear();
    }
  };

  bool read_keyed_delete(Row row, const Value* commit_time, double latest, UpdateColumns& out,
                         Reading& reading);
  bool skip(bool keyed, UpdateColumns& out, Reading& reading);
  bool append(double time, double latest, UpdateColumns& out, const Reading& reading) const;

  std::optional<bool> qualifies(Row row);
  bool read_ends(Row row, bool nullable, Ends& ends, UpdateColumns& out);
  bool read_shown_ends(Row row, UpdateColumns& out);
  bool read_id(const Value& value, const std::string& prefix, std::vector<Id>& ids,
               UpdateColumns& out);
  bool read_graph(Row row, Reading& reading);
  bool same_graph(Row a, Row b) const;
  bool drop_old_if_kept(const UpdateColumns& out);
  std::optional<double> time_of(Row row, const Value* commit_time) const;
  uint8_t lacking(Row row) const;
  std::optional<std::string_view> spelled(const Value& value);

  const Dialect& dialect_;
  const Values& values_;
  Ends old_, new_;  // The edges to delete, and to add.
  std::string word_, name_, graph_;
};

}  // namespace stream_qc::wire
