//! What `csv` writes, a reader with the same settings must read back.

use ca_macros::covering_test;
use csv::{QuoteStyle, ReaderBuilder, Terminator, WriterBuilder};

#[covering_test(
    t = 3,
    factors = {
        field: [plain = "abc", empty = "", number = "-1.5", separators = "a,b\tc;", quotes = "'a' \"b\"", lines = "a\r\nb"],
        style: enum QuoteStyle { Necessary, Always, NonNumeric, Never, .. },
        delimiter: [comma = b',', tab = b'\t', semicolon = b';'],
        quote: [double = b'"', single = b'\''],
        double_quote: bool,
        terminator: [crlf = Terminator::CRLF, lf = Terminator::Any(b'\n')],
        capacity: [2, 8192],
    },
    // Without quotes, only fields that need none can come back.
    require = [if style == Never { matches!(field, plain | empty | number) }],
)]
fn round_trip(
    field: &str,
    style: QuoteStyle,
    delimiter: u8,
    quote: u8,
    double_quote: bool,
    terminator: Terminator,
    capacity: usize,
) -> csv::Result<()> {
    Dialect { style, delimiter, quote, double_quote, terminator, capacity }.check(field)
}

/// The same with Windows paths, some of which do not come back. To find out why:
///
/// ```text
/// cargo covering diagnose paths -- -- --ignored
/// ```
#[covering_test(
    t = 3,
    factors = {
        field: [file = "notes.txt", spaced = "My Notes, 2.txt", nested = r"C:\notes.txt"],
        style: enum QuoteStyle { Necessary, Always, NonNumeric, .. },
        delimiter: [comma = b',', tab = b'\t', semicolon = b';'],
        quote: [double = b'"', single = b'\''],
        double_quote: bool,
        terminator: [crlf = Terminator::CRLF, lf = Terminator::Any(b'\n')],
        capacity: [2, 8192],
    },
)]
#[ignore = "some cases fail: this is the worked example of `cargo covering diagnose`"]
fn paths(
    field: &str,
    style: QuoteStyle,
    delimiter: u8,
    quote: u8,
    double_quote: bool,
    terminator: Terminator,
    capacity: usize,
) -> csv::Result<()> {
    Dialect { style, delimiter, quote, double_quote, terminator, capacity }.check(field)
}

struct Dialect {
    style: QuoteStyle,
    delimiter: u8,
    quote: u8,
    /// Whether a quote in a field is doubled, or else follows a backslash.
    double_quote: bool,
    terminator: Terminator,
    capacity: usize,
}

impl Dialect {
    fn check(&self, field: &str) -> csv::Result<()> {
        let records = [[field, "x"], ["y", field]];
        let mut bytes = Vec::new();
        let mut writer = WriterBuilder::new()
            .quote_style(self.style)
            .delimiter(self.delimiter)
            .quote(self.quote)
            .double_quote(self.double_quote)
            .escape(b'\\')
            .terminator(self.terminator)
            .buffer_capacity(self.capacity)
            .from_writer(&mut bytes);
        records.iter().try_for_each(|record| writer.write_record(record))?;
        writer.flush()?;
        drop(writer);

        let reader = ReaderBuilder::new()
            .has_headers(false)
            .delimiter(self.delimiter)
            .quote(self.quote)
            .double_quote(self.double_quote)
            .escape((!self.double_quote).then_some(b'\\'))
            .terminator(self.terminator)
            .buffer_capacity(self.capacity)
            .from_reader(&bytes[..]);
        let read = reader.into_records().collect::<csv::Result<Vec<_>>>()?;
        assert_eq!(read, records.map(Vec::from));
        Ok(())
    }
}
