//! Encodings, separators, headers and the shape of rows.

use crate::*;

#[test]
fn one_table_in_many_forms() {
    for file in [
        "a,b\n1.5,-2\n3,4.25\n",
        "\u{FEFF}a,b\r\n1.5,-2\r\n3,4.25",
        "a,b\r1.5,-2\r3,4.25\r",
        "a,b\r\r\n1.5,-2\r\r\n3,4.25\r\r\n\x1A",
        "\n\na,b\n\n1.5,-2\n  \n3,4.25\n\n",
        "a;b\n1,5;−2\n3;4,25\n",
        "a, kg;b, m\n1,5;-2\n3;4,25\n",
        "a\tb\t\n1.5\t-2\t\n3\t4.25\t\n",
        "a | b\n1.5 | -2\n3 | 4.25\n",
        "  a     b\n  1.5  -2 \n  3     4.25\n",
        "a b\n1,5 -2\n3 4,25\n",
        "# a b\n1.5 -2\n3 4.25\n",
        "a,b\n1.5,-2,\n3,4.25,\n",
        "\"a\", \"b\"\n\"1,5\", \"-2\"\n\"3\", \"4,25\"\n",
        "sep=;\na;b\n1.5;-2\n3;4.25\n",
        "1.5,-2\n3,4.25\n",
        "1.5,-2,\n3,4.25,\n",
        "1,5 -2\n3 4,25\n",
        ",a,b\n0,1.5,-2\n1,3,4.25\n",
        ",0,1\n0,1.5,-2\n1,3,4.25\n",
        "0,1\n1.5,-2\n3,4.25\n",
        "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 4.25\n",
        "\"a\",\"b\"\n\"7\",1.5,-2\n\"9\",3,4.25\n",
        "a,note,b\n1.5,\"x,\n\"\"y\"\"\",-2\n3,5\" pipe,4.25\n",
        "north,1.5,-2\nsouth,3,4.25\n",
    ] {
        assert_reads(file, &[1.5, -2.0, 3.0, 4.25]);
    }
}

#[test]
fn one_column_in_many_forms() {
    for file in [
        "flow rate\n1.5\n2\n",
        "flow\n1,5\n2\n",
        "flow, l/s\n1.5\n2\n",
        "1.5\n2",
        "\"x\"\n\"1\" 1.5\n\"2\" 2\n",
        "inf\n1.5\n2\n",
    ] {
        assert_reads(file, &[1.5, 2.0]);
    }
}

#[test]
fn encodings_keep_the_names() {
    let text = "température,débit\n1,2\n";
    let marked = format!("\u{FEFF}{text}");
    let wide = [text, &marked].map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    for file in wide.concat().into_iter().chain([b"temp\xE9rature,d\xE9bit\n1,2\n".to_vec()]) {
        assert_eq!(read(&file).names, ["température", "débit"]);
        assert_reads(&file, &[1.0, 2.0]);
    }
    assert_notice(&read(b"d\xE9bit\n1\n"), "windows-1252");
    assert_refused(["été,où\n1,2\n".as_bytes(), b"\xE9,3\n"].concat(), "line 3: some bytes");
}

#[test]
fn other_formats_are_refused_by_name() {
    let files: [(&[u8], _); 7] = [
        (b"PK\x03\x04\x14", "xlsx"),
        (b"\x1F\x8B\x08", "gzip"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"\x93NUMPY\x01", "npy"),
        (b"\x01\x02\x03\x04\x05", "binary"),
        (b"[{\"a\": 1}]", "JSON"),
        (b" \n", "empty"),
    ];
    for (file, name) in files {
        assert_refused(file, name);
        assert_error(stream(file, &Selection::default()), name);
    }
    assert_eq!(read("PAR1,PAR2\n1,2\n").names, ["PAR1", "PAR2"]);
}

#[test]
fn blank_lines_are_missing_only_between_the_values_of_one_column() {
    let file = "level\n\n1\n\n\n4\n\n";
    assert_reads(file, &[1.0, f64::NAN, f64::NAN, 4.0]);
    assert_eq!(read(file).lines, [3, 4, 5, 6]);
    assert_notice(&read(file), "line 4 and 1 more");
    assert_reads("level\r\r\n1\r\r\n2\r\r\n", &[1.0, 2.0]);
    assert_reads("level\r1\r\r2\r", &[1.0, f64::NAN, 2.0]);
}

#[test]
fn missing_and_short_rows_are_data() {
    assert_reads("a,b\n,\n1,2\n3\nNA,NA\n,\n", &[GAP, GAP, 1.0, 2.0, 3.0, GAP, GAP, GAP, GAP, GAP]);
    assert_reads("a,b\n1\n2,3\n", &[1.0, GAP, 2.0, 3.0]);
    assert_reads("a\tb\n\t\n1\t2\n", &[GAP, GAP, 1.0, 2.0]);
    assert_reads("a\n\"\"\n1\n\"\"\n", &[GAP, 1.0, GAP]);
    assert_reads("year,a\n1990,5\n,\n1991\n1992,6\n,\n", &[5.0, GAP, 6.0]);
}

#[test]
fn lines_count_breaks_inside_quotes() {
    assert_eq!(read("a,note\n1,\"x\r\ny\"\n2,z\n").lines, [2, 4]);
}

#[test]
fn what_would_be_misread_is_refused() {
    assert_refused("year,a\n1990,1,5\n1991,2,5\n", "line 2: the row has 3 cells but the table has 2");
    assert_refused("a,b\n1,2\n3,\"4\n5,6\n", "line 3: a quote");
    assert_refused("a,b\n1,\"x\n2,y\n3,\"z\"\n", "line 2: a quote");
    assert_refused("wind speed gust\n1 2\n3 4\n", "3 names");
    assert_refused("a,b\n", "no rows");
}
