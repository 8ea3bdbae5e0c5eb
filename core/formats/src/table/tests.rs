use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

/// The table as we would write it, and its warnings.
fn tidy_with(text: &str, options: Options) -> (String, String) {
    let (table, warnings) = parse(text, "it", options).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    (written(&table), warnings.join("\n"))
}

fn tidy(text: &str) -> (String, String) {
    tidy_with(text, Options::default())
}

fn written(table: &Table) -> String {
    let mut bytes = Vec::new();
    write(table.names.as_deref(), &table.columns, ',', &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn every_way_of_saving_a_table_reads_the_same() {
    let clean = "time,level,name\n0,-1.5,\"a, b\"\n0.5,1234.25,é\n";
    for saved in [
        clean,
        "time,level,name\r\n0,-1.5,\"a, b\"\r0.5,1234.25,é",
        "time, level, name\n\n  \n0, −1.5, \"a, b\"\n,,\n5e-1, \"1,234.25\", é\n\n",
        "time;level;name;\n0;-1,5;a, b;\n0,5;1.234,25;é;\n;;;\n",
        "time\tlevel\tname\n0\t-1,5\ta, b\n50 %\t1\u{A0}234,25\té\n",
        "sep=|\ntime|level|name\n0|-1.5|a, b\n.5|1'234.25|é\n",
        "Levels of the hall;;\n;;\ntime;level;name\n0;-1.5;a, b\n0.5;1234.25;é\n",
        "Levels, as measured\ntime,level,name\n0,\"-1,5\",\"a, b\"\n\"0,5\",\"1234,25\",é\n",
        "# made today, by us, here\n,time,level,name\n,0,-1.5,\"a, b\"\n# a pause\n,0.5,1234.25,é\n",
        "```csv\n# time,level,name\n0,-1.5,\"a, b\"\n0.5,1234.25,é\n```\n",
    ] {
        assert_eq!(tidy(saved), (clean.into(), String::new()), "{saved:?}");
    }
}

#[test]
fn a_blank_in_a_cell_between_tabs_is_no_separator() {
    let (table, warnings) = tidy("time\tx\nabout 0.5\t1\n1.5\t2\n2.5\t3\n");
    assert_eq!(table, "time,x\nabout 0.5,1\n1.5,2\n2.5,3\n");
    assert!(warnings.contains("read as text"), "{warnings}");
}

#[test]
fn tables_without_a_header_and_of_one_column() {
    for (saved, clean) in [
        ("1,2\n3,4\n", "1,2\n3,4\n"),
        ("1.234,2\n", "1.234,2\n"),
        ("  1.5   2\n -3\t4e0\n", "1.5,2\n-3,4\n"),
        ("\t1 2\n\t3 4\n", "1,2\n3,4\n"),
        ("Results\n\n1,5;2\n3;4\n", "1.5,2\n3,4\n"),
        ("# a remark\n1.5\n2\n", "1.5\n2\n"),
        ("nan,inf\n1,2\n", "NaN,inf\n1,2\n"),
        ("peak level\n1,5\n2\n", "peak level\n1.5\n2\n"),
        ("name\nroom 1\nroom 2\n", "name\nroom 1\nroom 2\n"),
        (",0,1\n0,5,6\n", "column_1,0,1\n0,5,6\n"),
        ("a,b\n", "a,b\n"),
        ("count\n1 234\n5 678\n", "count\n1234\n5678\n"),
        ("x y\n1 234\n5 678\n", "x,y\n1,234\n5,678\n"),
        ("# x y\n1 2\n3 4\n", "x,y\n1,2\n3,4\n"),
        ("# made by my script\n1 2\n3 4\n", "1,2\n3,4\n"),
        ("t,v\n1,2\n", "t,v\n1,2\n"),
    ] {
        assert_eq!(tidy(saved), (clean.into(), String::new()), "{saved:?}");
    }
}

#[test]
fn what_is_left_out_or_missing_is_announced() {
    for (saved, clean, warning) in [
        ("t,x\ns,dB\n1,2\n", "t,x\n1,2\n", "line 2 was taken for units"),
        ("t,x\n-,dB\n1,2\n", "t,x\n1,2\n", "line 2 was taken for units"),
        ("Rate,48000\nBy,us\n\nt,x\n1,2\n3,4\n5,6\n", "t,x\n1,2\n3,4\n5,6\n", "line 2 and all above"),
        ("t,x\n1,\n2,n/a\n3,4\n", "t,x\n1,NaN\n2,NaN\n3,4\n", "lacks 2 of its numbers"),
        ("t,x\nabout 1,2\n3,4\n5,6\n", "t,x\nabout 1,2\n3,4\n5,6\n", "\"about 1\" on line 2"),
        ("n,x\na,\nb,2\nc,3\n", "n,x\na,NaN\nb,2\nc,3\n", "an empty cell on line 2"),
        ("price\n1;2\n3;4\n", "1,2\n3,4\n", "line 1 and all above"),
        ("x,x\n1,2\n", "x,x_2\n1,2\n", "two columns are named"),
        ("hz,100\n1,2\n3,4\n", "hz,100\n1,2\n3,4\n", "though it holds numbers"),
    ] {
        let (read, warnings) = tidy(saved);
        assert_eq!(read, clean, "{saved:?}");
        assert!(warnings.contains(warning), "{saved:?}: {warnings}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_and_the_mend_works() {
    let none = Options::default();
    let (comma, point) = (Some(Decimal::Comma), Some(Decimal::Point));
    for (saved, cause, mend, clean) in [
        ("a;b\n1.234;2\n", "\"1.234\" on line 2", Options { decimal: comma, ..none }, "a,b\n1234,2\n"),
        ("a,b\n\"1,234\",2\n", "thousands", Options { decimal: point, ..none }, "a,b\n1234,2\n"),
        ("x\n1,5\n2,5\n", "or two numbers", Options { decimal: comma, ..none }, "x\n1.5\n2.5\n"),
        (
            "x\n1.234,50\n2 345,6\n",
            "or two numbers",
            Options { decimal: comma, ..none },
            "x\n1234.5\n2345.6\n",
        ),
        (
            "n,x\na,no\nb,2\nc,3\n",
            "line 1 or line 2",
            Options { header: Some(true), ..none },
            "n,x\na,no\nb,2\nc,3\n",
        ),
        ("0,05\n1,25\n", "or two numbers", Options { separator: Some(','), ..none }, "0,5\n1,25\n"),
        ("# by us\nn,1\nb,2\n", "no header", Options { header: Some(true), ..none }, "n,1\nb,2\n"),
        ("a,1\nb,2\n", "no header", Options { header: Some(false), ..none }, "a,1\nb,2\n"),
        ("a,b\n1,5,2\n3,5,4\n", "line 1 has 2 cells", Options { skip: 1, ..none }, "1,5,2\n3,5,4\n"),
    ] {
        let refusal = parse(saved, "it", none).unwrap_err();
        assert!(refusal.message().contains(cause) && refusal.hint().is_some(), "{saved:?}: {refusal}");
        assert_eq!(tidy_with(saved, mend).0, clean);
    }
    for (saved, cause) in [
        ("a,b\n1.5,2\n3.5,4\n5", "line 4 has 1 cell,"),
        ("a,b\n1,2\n3,4\n5,6\n1,234.5,6\n7,8\n", "line 5 has 3 cells"),
        ("a,b\n1,\"x\n2,y\n", "line 2 is never closed"),
        ("a,b\n1,\"x\n2,\"y\"\n", "runs on into line 3"),
        ("a;b\n1,5;2\n2.5;3\n", "decimal point, and"),
        ("\n \n", "empty"),
    ] {
        let refusal = parse(saved, "it", none).unwrap_err();
        assert!(refusal.message().contains(cause), "{saved:?}: {refusal}");
    }
}

#[test]
fn text_never_becomes_a_formula() {
    let texts = ["=1+1", "+x", "-x", "@SUM(A1)", " =x", "\t=x", "'=x"].map(String::from).to_vec();
    let columns = vec![Column::Texts(texts), Column::Numbers(vec![-1.0; 7].into())];
    let table = Table { names: Some(vec!["=a".into(), "b".into()]), columns };
    let text = written(&table);
    assert!(text.lines().all(|line| line.trim_start_matches('"').starts_with('\'')), "{text}");
    assert!(text.contains("'=1+1,-1\n"));
    assert_eq!(parse(&text, "it", Options::default()).unwrap().0, table);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_is_written_reads_back(rows in prop::collection::vec((any::<f64>(), "[ =#'-]?x[a-cé,;|\"\n\t 1.]{0,6}", any::<bool>()), 1..8)) {
        let numbers = Column::Numbers(rows.iter().map(|row| row.0).collect());
        let texts = Column::Texts(rows.iter().map(|row| row.1.clone()).collect());
        let flags = Column::Flags(rows.iter().map(|row| row.2).collect());
        let named = Table { names: Some(["t", "n", "f"].map(String::from).to_vec()), columns: vec![texts, numbers.clone(), flags] };
        for table in [named, Table { names: None, columns: vec![numbers.clone(), numbers] }] {
            prop_assert_eq!(parse(&written(&table), "it", Options::default()), Ok((table, vec![])));
        }
    }

    #[test]
    fn any_text_is_a_table_or_an_error(text in "[0-3a,,;.\" \t\n\n\r#é-]{0,30}") {
        if let Ok((table, _)) = parse(&text, "it", Options::default()) {
            prop_assert!(table.columns.iter().all(|column| column.rows() == table.columns[0].rows()));
            prop_assert!(table.names.is_none_or(|names| names.len() == table.columns.len()));
        }
    }
}
