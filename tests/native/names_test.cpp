#include "engine/names.hpp"

#include <map>

#include "support.hpp"

namespace stream_qc {
namespace {

constexpr Id kUnusedId = -1;

void load_names(Reader& in) { Names().load(in); }

std::string names_error(const std::vector<Id>& integers, const Vertices& unused,
                        const std::vector<std::string>& texts = {}) {
  Writer out;
  out.array(integers);
  out.array(unused);
  for (const std::string& text : texts) {
    out.value(static_cast<uint16_t>(text.size()));
    out.raw(std::span(text));
  }
  return load_error(bytes_of(out), load_names);
}

std::string text_error(const std::string& text) { return names_error({Name::kText}, {}, {text}); }

TEST(Name, SortsIntegersByValueAndThenTextByItsBytes) {
  const std::vector<std::string_view> ascending{"0", "9", "10", "-7", "007", "Z", "a", "ab", "é"};
  for (size_t i = 0; i < ascending.size(); ++i) {
    for (size_t j = 0; j < ascending.size(); ++j) {
      EXPECT_EQ(Name::of(ascending[i]) < Name::of(ascending[j]), i < j) << i << " and " << j;
      EXPECT_EQ(Name::of(ascending[i]) == Name::of(ascending[j]), i == j) << i << " and " << j;
    }
  }
}

TEST(Name, IsAnIntegerUpToEighteenDigits) {
  EXPECT_EQ(Name::of("999999999999999999").integer, kMaxIntegerId);
  EXPECT_EQ(Name::of("1000000000000000000").integer, Name::kText);
}

TEST(Names, NumbersNewNamesInOrder) {
  Names names;
  EXPECT_EQ(names.find(Name::of("7")), kNoVertex);
  EXPECT_EQ(names.find_or_add(Name::of("7")), 0u);
  EXPECT_EQ(names.find_or_add(Name::of("007")), 1u);
  EXPECT_EQ(names.find_or_add(Name::of("7")), 0u);
  EXPECT_EQ(names.bound(), 2u);
}

TEST(Names, CopiesTheText) {
  Names names;
  std::string text = "alice";
  const Vertex v = names.find_or_add(Name::of(text));
  text[0] = 'A';
  EXPECT_EQ(names[v].str(), "alice");
}

TEST(Names, ReusesTheLastReleasedNumberFirst) {
  Names names;
  for (const char* name : {"a", "b", "c"}) names.find_or_add(Name::of(name));
  names.release(0);
  names.release(2);
  EXPECT_FALSE(names.in_use(0));
  EXPECT_EQ(names.guess(Name::of("a")), kNoVertex);
  EXPECT_EQ(names.find_or_add(Name::of("5")), 2u);
  EXPECT_EQ(names.find_or_add(Name::of("c")), 0u);
  EXPECT_EQ(names.bound(), 3u);
}

TEST(Names, MatchesAMapAcrossSavesAndLoads) {
  Random random{3};
  Names names;
  std::map<std::string, Vertex> model;
  Vertices released;
  for (int step = 1; step <= 3000; ++step) {
    const uint32_t id = random.below(200);
    const std::string name = std::string(id % 2 * (id % 25), 'x') + std::to_string(id);
    if (const auto entry = model.extract(name)) {
      ASSERT_EQ(names.find(Name::of(name)), entry.mapped());
      ASSERT_EQ(names[entry.mapped()].str(), name);
      names.release(entry.mapped());
      released.push_back(entry.mapped());
    } else {
      if (released.empty()) released.push_back(static_cast<Vertex>(model.size()));
      ASSERT_EQ(names.find(Name::of(name)), kNoVertex);
      ASSERT_EQ(names.find_or_add(Name::of(name)), released.back());
      model[name] = released.back();
      released.pop_back();
    }
    if (step % 250 != 0) continue;
    const Bytes bytes = saved(names);
    ASSERT_EQ(bytes.size(), names.saved_bytes());
    names = Names();
    Reader in(bytes);
    names.load(in);
    ASSERT_EQ(in.remaining(), 0u);
  }
}

TEST(Names, RefusesTruncatedData) {
  Names names;
  for (const char* name : {"12", "gone", "bob"}) names.find_or_add(Name::of(name));
  names.release(1);
  expect_every_truncation_refused(saved(names), load_names);
}

TEST(Names, RefusesAHugeCountBeforeAllocatingForIt) {
  EXPECT_EQ(load_error(Bytes(64, 0x7f), load_names), "a count exceeds the data");
}

TEST(Names, RefusesAWrongListOfUnusedNumbers) {
  EXPECT_EQ(names_error({4, kUnusedId}, {1}), "");
  EXPECT_EQ(names_error({4, kUnusedId}, {2}), "an unused number is unknown or listed twice");
  EXPECT_EQ(names_error({4, kUnusedId}, {1, 1}), "an unused number is unknown or listed twice");
  EXPECT_EQ(names_error({4, kUnusedId}, {}), "a number is both used and unused");
  EXPECT_EQ(names_error({4, 5}, {1}), "a number is both used and unused");
}

TEST(Names, RefusesANameThatComesTwice) {
  EXPECT_EQ(names_error({4, 4}, {}), "two vertices share a name");
  EXPECT_EQ(names_error({Name::kText, Name::kText}, {}, {"a", "a"}), "two vertices share a name");
}

TEST(Names, RefusesNamesOutOfRange) {
  EXPECT_EQ(names_error({0, kMaxIntegerId}, {}), "");
  EXPECT_EQ(names_error({-2}, {}), "a name is wrong");
  EXPECT_EQ(names_error({kMaxIntegerId + 1}, {}), "a name is wrong");
  EXPECT_EQ(text_error(std::string(kMaxIdBytes, 'x')), "");
  EXPECT_EQ(text_error(std::string(kMaxIdBytes + 1, 'x')), "a name is wrong");
  EXPECT_EQ(text_error(""), "a name is wrong");
  EXPECT_EQ(text_error("12"), "a name is wrong");
}

TEST(Names, LoadsOnlyUtf8) {
  for (const char* text : {"\u0080", "\u0800", "\ud7ff", "\ue000", "\U00010000", "\U0010ffff"}) {
    EXPECT_EQ(text_error(text), "") << text;
  }
  const std::map<std::string, std::string> malformed{
      {"stray continuation", "\x80"},        {"cut short", "\xe2\x82"},
      {"no continuation", "\xc3("},          {"overlong", "\xc1\xbf"},
      {"surrogate", "\xed\xa0\x80"},         {"past U+10FFFF", "\xf4\x90\x80\x80"},
      {"five bytes", "\xf8\x88\x80\x80\x80"}};
  for (const auto& [fault, text] : malformed) {
    EXPECT_EQ(text_error(text), "a name is not UTF-8") << fault;
  }
}

}  // namespace
}  // namespace stream_qc
