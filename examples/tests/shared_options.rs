//! Several tests of `csv` under one set of options, which a helper has.

use ca_macros::{covering_picks, covering_test};
use csv::{QuoteStyle, ReaderBuilder, Terminator, WriterBuilder};

/// A writer and a reader that agree on a dialect.
#[covering_picks]
fn dialect() -> (WriterBuilder, ReaderBuilder) {
    let delimiter = pick!(comma = b',', tab = b'\t', semicolon = b';');
    let quote = pick!(double = b'"', single = b'\'');
    let terminator = pick!(crlf = Terminator::CRLF, bar = Terminator::Any(b'|'));

    let (mut writer, mut reader) = (WriterBuilder::new(), ReaderBuilder::new());
    writer.delimiter(delimiter).quote(quote).terminator(terminator);
    writer.quote_style(pick!(QuoteStyle::Necessary, QuoteStyle::Always, QuoteStyle::Never));
    writer.buffer_capacity(pick!(write_buffer: 8192, 16));
    reader.delimiter(delimiter).quote(quote).terminator(terminator).has_headers(false);
    reader.buffer_capacity(pick!(read_buffer: 8192, 1));
    (writer, reader)
}

#[track_caller]
fn assert_comes_back(records: &[[&str; 2]]) {
    let (writer, reader) = dialect();
    let mut writer = writer.from_writer(Vec::new());
    for record in records {
        writer.write_record(record).unwrap();
    }
    let bytes = writer.into_inner().unwrap();
    let read: Result<Vec<_>, _> = reader.from_reader(&bytes[..]).records().collect();
    assert_eq!(read.unwrap(), Vec::from_iter(records.iter().map(|record| record.to_vec())));
}

#[covering_test(uses = [dialect])]
fn plain_fields() {
    assert_comes_back(&[["a", "b"], ["c", "d"]]);
}

/// A test can have picks of its own.
#[covering_test(uses = [dialect])]
fn many_records() {
    assert_comes_back(&vec![["key", pick!(value: "value", "")]; pick!(count: 2, 0, 500)]);
}

/// It can also narrow the helper's.
#[covering_test(uses = [dialect], forbid = [quote_style == Never])]
fn fields_that_need_quotes() {
    assert_comes_back(&[["a,b;c\td", "\"it's\""], ["one\ntwo", "x|y"]]);
}

/// A plain test gets the first values.
#[test]
fn the_default_dialect() {
    let mut writer = dialect().0.from_writer(Vec::new());
    writer.write_record(["a,b", "c"]).unwrap();
    assert_eq!(writer.into_inner().unwrap(), b"\"a,b\",c\r\n");
}
