// Text, numbers, expressions and tables, as people write and save them. Also the tests' own checks.

#include "base/text/call.h"
#include "base/text/expression.h"
#include "base/text/table.h"
#include "input_tests.h"

using namespace DoD::Tests;
using namespace DoD::internal;

namespace
{
  using DoD::internal::Table; // Not deal.II's.

  void
  own_checks()
  {
    const auto fails = [](const std::function<void()> &work, const std::string &word) {
      check_refused<std::runtime_error>(work, {word});
    };
    fails([&] { print_order(1, 0, 1, "x"); }, "at least");
    for (const double bad : {std::nan(""), HUGE_VAL, -HUGE_VAL})
      {
        fails([&] { check_below(bad, 1, "x"); }, "at most");
        fails([&] { check_below(1, bad, "x"); }, "at most");
        fails([&] { check_above(bad, 1, "x"); }, "at least");
        fails([&] { check_above(1, bad, "x"); }, "at least");
        fails([&] { check_close(bad, 1, 0.1, "x"); }, "at most");
        fails([&] { check_close(1, bad, 0.1, "x"); }, "at most");
        fails([&] { check_round_off(bad, 1, "x"); }, "at most");
        fails([&] { print_sum("x", bad); }, "one of the");
        fails([&] { print_order(bad, 1, 1, "x"); }, "at least");
        fails([&] { scaled(bad); }, "a figure");
        for (unsigned int i = 0; i < 9; ++i)
          {
            std::vector<double> values = {0, 1e9, 0, 0, 0, 0, 0, 0, 0};
            values[i]                  = bad;
            check(std::isnan(max_norm(values)), to_text(bad, " is not seen in entry ", i));
          }
      }
    check(std::isnan(larger(NAN, 1)) && std::isnan(larger(1, NAN)), "larger() drops NaN");
    check(larger(1, 2) == 2 && larger(2, 1) == 2 && max_norm(std::vector{1., -3., 2.}) == 3,
          "a maximum is wrong");

    // The comparison sees the first number, to 1e-6, and the exponent.
    for (const double size : {1e-20, 1.01e-9, 1.02e-9, -3e-5, 1., 9.99, 4e12})
      {
        const auto differs = [&](const double factor) {
          const std::string a = scaled(size), b = scaled(size * factor);
          return a.substr(a.find('^')) != b.substr(b.find('^')) ||
                 std::abs(std::stod(a) - std::stod(b)) > 1e-6;
        };
        check(differs(1 + 1e-4) && differs(1 - 1e-4) && !differs(1 + 5e-6) && !differs(1 - 5e-6),
              to_text(size, " is badly scaled"));
      }
    print("2.5e-7 scaled: ", scaled(2.5e-7), ", and to within 1e-9: ", to_within(2.5e-7, 1e-9));
  }

  void
  encodings()
  {
    const std::string text = "# café\n\nx = -1 \"a b\"\nlast";
    for (const std::string &bytes : saved_forms(text))
      check(decode_text(bytes, "f") == text, "decoding " + bytes);
    print(saved_forms(text).size(), " saved forms give one text");
    check(decode_text("\x80\x96\x9F", "f") == "€–Ÿ", "Windows-1252");
    check(decode_text("été \xEB", "f") == "été ë", "a stray byte in UTF-8");
    check(decode_text(widened<char16_t>("\uFEFF🎤", false), "f") == "🎤", "a surrogate pair");

    std::string lines;
    Text("a\r\n\r\nb\rc", "f").for_each_line([&](const Text::Line &line) {
      lines += to_text(line.number, line.text);
    });
    check(lines == "1a23b4c", "line numbers");

    print_refusal([] { decode_text(std::string("ab\ncd\0e", 7), "f"); }, {"f:2", "not text"});
    print_refusal([] { decode_text("\xFF\xFE\x61", "f"); }, {"f:1", "damaged"});
    print_refusal([] { decode_text("PK\3\4", "f.xlsx"); }, {"f.xlsx", "office document"});
  }

  void
  files()
  {
    const Scratch scratch;
    const auto    path = scratch.write("sub/a\u00A0b.CSV", "12345");
    check(read_bytes(path, 5) == "12345" && extension_of(path) == ".csv", "reading");
    check(locate_file(scratch.path, "sub\\a b.CSV") == path, "a name as Windows writes it");
    print_refusal([&] { read_bytes(path, 4); }, {"b.CSV", "limit"});
    check_refused([&] { read_bytes(scratch.path / "none", 4); }, {"none", "No such file"});
    check_refused([&] { read_bytes(scratch.path, 4); }, {"directory"});
    std::filesystem::resize_file(path, std::size_t(1) << 36);
    print_refusal([&] { Table::read(path); }, {"64 MB"});
  }

  void
  spellings()
  {
    for (const char *text :
         {"-0.001", "-1.0D-3", "-1.d-03", "-.1E-2", "\u22121e-3", "\u20131e\u20133", "-0.00001D+2"})
      {
        check(parse_number(text) == -0.001 && constant_value(text) == -0.001, text);
        print(text, " is ", constant_value(text));
      }
    check(parse_number("+5.") == 5, "a plus sign");
    for (const char *text : {"",
                             "-",
                             "+-1",
                             "1,5",
                             "1 2",
                             "1e",
                             "1D",
                             "1e2D3",
                             "0x10",
                             "nan",
                             "inf",
                             "1e999",
                             "1D999"})
      {
        check(!parse_number(text), text);
        print('"', text, "\" is no number");
      }
  }

  void
  expressions()
  {
    const auto at = [](const std::string &formula) {
      return Expression(formula, {"x", "t"}, {{"k", 5}, {"a", 1}, {"A", 7}})({{2, 3, 0, 0}});
    };
    for (const auto &[formula, value] : std::vector<std::pair<std::string, double>>{
           {"COS (PI) * X \u2013 T", -5},
           {"K * 1.0D-1 + x**3", 8.5},
           {"A - a", 6},
           {"-x^2", -4},
           {"if(x>1&&t<=3, 1, 2) + (x<1|t==3) + (x!=2 & t>0)", 2},
           {"besselj(0, x)", 0.22389077914123567},
           {"besselj(0.5, x)", std::sin(2.) / std::sqrt(numbers::PI)},
           {"sph_bessely(0, t)", -std::cos(3.) / 3},
           {"log(exp(t))", 3}})
      {
        check_close(at(formula), value, 1e-14, formula);
        print(formula, " is ", at(formula));
      }

    print_refusal([&] { at("0,5*x"); }, {"decimals with a point"});
    print_refusal([&] { at("x = 1"); }, {"=="});
    print_refusal([&] { at("2*omega"); }, {"\"omega\" is not a known"});
    check_refused([&] { at("sin(x"); }, {"sin(x", "parenthesis"});
    print_refusal([&] { at("sqrt(x - t)"); }, {"NaN", "x = 2, t = 3"});
    print_refusal([&] { at("sph_besselj(-1, 2)"); }, {"NaN"});
    check_refused([&] { at("x" + std::string(20000, ' ') + "+ 1"); }, {"limit"});
    print_refusal([&] { at("1/0"); }, {"infinite"});
    for (const char *text : {"NaN", "-inf", "1e999"})
      print_refusal([&] { constant_value(text); }, {"not a finite number"});
    print_refusal([] { Call(std::string(101, '(')); }, {"100 levels"});
    print_refusal([] { Call("ball(0,5, 0,5, 1)").expect(3, "(x, y, r)"); }, {"decimal commas"});
  }

  std::vector<double>
  xy(const std::string &bytes)
  {
    const Table         table(Text(bytes, "f"));
    const auto          columns = table.number_columns({{"x"}, {"y"}});
    std::vector<double> values;
    for (const Table::Row &row : table.rows)
      for (const std::size_t column : columns)
        values.push_back(table.number(row, column));
    return values;
  }

  const std::vector<std::string> equal_tables = {
    "0.5,-1\n2,3.25\n",
    "0.5, -1\n2, 3.25",
    "0.5;-1\n2;3.25\n",
    "0,5;-1\n2;3,25\n",
    "0,5\t-1\n2\t3,25\n",
    "  0,5   -1\n\t2 3,25  \n",
    "0.5|-1\n2|3.25\n",
    "5.0D-1 -1.0D0\n2.0d0 +3.25E0\n",
    "\"0,5\",\"-1\"\n\"2\",\"3,25\"\n",
    "NACA 0012\n0.5 -1\n2 3.25\n",
    "Salle é, hall 2, 2024\n\nX,Y,\n,,\n0.5,-1,\n,,\n\n2,3.25,,\n,,\n",
    "sep=;\nName;Y [m];X [m]\nleft;-1;0,5\n\"a; \"\"b\"\"\";3,25;2\n",
    "y (m)  x (m)\n-1 0.5\n3.25 2\n",
    "id,y,x\n,m,m\n1,-1,0.5\n2,3.25,2\n",
    "# made by a script\n# y x\n-1 0.5\n# 7 8\n3.25 2\n",
    "Mic 1,0.5,-1\nMic 2,2,3.25\n",
    "#1,0.5,-1\n#old,7,8\n#2,2,3.25\n",
    "#Y,X\n-1,0.5\n3.25,2\n",
    "x,name,y\n0.5,\"two\nlines\",-1\n2,12\" cone,3.25\n",
    ",x,y\n0,0.5,-1\n1,2,3.25\n",
    ";;\n;0,5;-1\n;2;3,250\n",
    "y,x\nmetres,metres\n-1,0.5\n3.25,2\n",
    "y x\n--- ---\n# time series\n-1 0.5\n3.25 2\n",
    "y_m,x_m\n-1,0.5\n3.25,2\n",
    "Mic;Y pos;X pos\nA;-1;0,5\nB;3,25;2\n",
    "Room 12 x 8 m\n\ny\tx\n-1\t0.5\n3.25\t2\n",
    "#1 is the door\n#1 0.5 -1\n#2 2 3.25\n",
    "#1a,0.5,-1\n#2b,2,3.25\n",
    "#1|0.5|-1\n#2|2|3.25\n"};

  void
  tables()
  {
    for (const std::string &text : equal_tables)
      for (const std::string &bytes : saved_forms(text))
        with_origin(text, [&] { check(xy(bytes) == std::vector{0.5, -1., 2., 3.25}, text); });

    print(equal_tables.size(),
          " tables in ",
          saved_forms("").size(),
          " saved forms give one result");

    const Table loops(Text("x,y\n\n1,2\n3,4\n,\n5,6\n", "f"));
    check(!loops.rows[0].after_gap && !loops.rows[1].after_gap && loops.rows[2].after_gap &&
            loops.where(loops.rows[2]) == "f:6",
          "gaps");
  }

  void
  table_mistakes()
  {
    for (const auto &mistake : std::vector<std::pair<std::string, std::vector<std::string>>>{
           {"", {"no row"}},
           {"x,y\n", {"no row"}},
           {"0,5,0,5\n", {"f:1", "found 4", "decimal commas"}},
           {"x,y\n0,5, 0,5\n", {"f:2", "4 fields", "decimal commas"}},
           {"x,y\nO.5,1\n2,3\n", {"f:2", "O.5"}},
           {"O.5 1\n2 3\n", {"f:1", "O.5"}},
           {"title\n1.0 ......\n2 3\n", {"f:2", "......"}},
           {"x,y\n1,2\n3\n", {"f:3", "missing"}},
           {"x,y\n1,2\n,4\n", {"f:3", "missing"}},
           {"x,y\n1,2\n#DIV/0!,4\n", {"f:3", "#DIV/0!"}},
           {"1,2\n3,4,\"a\n5,6\n", {"f:2", "closing quote"}},
           {"nan,nan\n1,2\n", {"f:1", "not a finite number"}},
           {"1,2\n3,4\ntotal\n", {"f:3", "total"}},
           {"x,z\n1,2\n", {"f:1", "no column \"y\""}},
           {"x,y,X\n1,2,3\n", {"f:1", "Two columns"}},
           {"\"1,234\",2\n", {"f:1", "thousands"}},
           {"0,5;1\n1.234;2\n", {"f:2", "thousands"}},
           {"x;y\n1.200;800\n", {"f:2", "thousands"}},
           {"name,y,x\nA,tbd,tbd\nB,1,2\n", {"f:2", "tbd"}},
           {"name x y\nA 0.5 O.3\nB 1 2\n", {"f:2", "O.3"}},
           {"A 1 2\nname x y\nB 3 4\n", {"f:2", "found 0"}},
           {"1 2\n#N/A 3\n", {"f:2", "#N/A"}},
           {"1,2\n" + std::string(Table::max_fields, ',') + "3", {"fields", "limit"}},
           {std::string(Table::max_lines + 1, '\n'), {"lines", "limit"}}})
      print_refusal([&] { xy(mistake.first); }, mistake.second);
  }

  void
  names_in_csv()
  {
    for (const auto &[name, field] :
         std::vector<std::pair<std::string, std::string>>{{"left ear é", "left ear é"},
                                                          {"2nd row", "2nd row"},
                                                          {"a,\"b\"", "\"a,\"\"b\"\"\""},
                                                          {"a;b", "\"a;b\""},
                                                          {"=SUM(A1,B1)", "\"'=SUM(A1,B1)\""},
                                                          {"+x", "'+x"},
                                                          {" -x", "' -x"},
                                                          {"@x", "'@x"},
                                                          {"007", "'007"},
                                                          {"1E5", "'1E5"},
                                                          {"1/2", "'1/2"},
                                                          {"Mar-1", "'Mar-1"},
                                                          {"1 May", "'1 May"},
                                                          {"SEPT2", "'SEPT2"},
                                                          {"Mark 2", "Mark 2"},
                                                          {"May", "May"}})
      {
        check(csv_field(name) == field, name);
        print('<', name, "> is written <", csv_field(name), '>');
      }
  }

  void
  any_locale()
  {
    struct German : std::numpunct<char>
    {
      char
      do_decimal_point() const override
      {
        return ',';
      }
    };
    const std::locale before = std::locale::global({std::locale::classic(), new German});
    const bool        holds  = constant_value("0.5 + 1.25") == 1.75 && to_text(0.5) == "0.5" &&
                       xy("0.5,1.5") == std::vector{0.5, 1.5};
    std::locale::global(before);
    check(holds, "numbers under a locale with decimal commas");
  }

  void
  mutated_tables()
  {
    std::vector<std::string> samples = saved_forms(equal_tables[11]);
    samples.insert(samples.end(), equal_tables.begin(), equal_tables.end());
    const auto n_refused = check_mutations(samples, 5000, [](const std::string &bytes) {
      for (const double value : xy(bytes))
        check(std::isfinite(value), "a value that is not finite");
    });
    print("refused mutations: ", n_refused);
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"the tests' own checks", own_checks},
              {"encodings", encodings},
              {"files", files},
              {"spellings of numbers", spellings},
              {"expressions", expressions},
              {"tables", tables},
              {"mistakes in tables", table_mistakes},
              {"names in CSV", names_in_csv},
              {"any locale", any_locale},
              {"mutated tables", mutated_tables}});
}
