//! Random numeric conditions, given both to the parser and to rustc.

use std::fmt::Write;
use std::process::Command;

use ca_spec::{Signature, Test};
use proc_macro2::Span;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const CONDITIONS: usize = 900;

/// A type, and spellings of its numbers that lie at its edges or are equal to one another.
const TYPES: [(&str, &[&str]); 9] = [
    (
        "u8",
        &["0", "1", "2", "7", "0x7", "100", "200", "255", "u8::MAX", "b'd'", "1 << 7", "3 << 7"],
    ),
    ("i8", &["0", "-1", "1", "3", "-128", "i8::MIN", "127", "64", "1 << 7", "-(2 * 8)"]),
    ("i32", &["0", "-1", "1", "5", "31", "65_536", "1 << 16", "1 << 31", "i32::MIN", "i32::MAX"]),
    (
        "u64",
        &["0", "1", "3", "63", "1 << 40", "1_099_511_627_776", "u64::MAX", "9_007_199_254_740_993"],
    ),
    ("usize", &["0", "1", "2", "8", "4096", "4 * 1024", "1 << 20", "usize::MAX"]),
    (
        "f32",
        &[
            "0.0",
            "-0.0",
            "0.1",
            "0.2",
            "0.3",
            "0.1 + 0.2",
            "1e-1",
            "16_777_217.0",
            "16_777_216.0",
            "3e38",
            "-1.5",
        ],
    ),
    (
        "f32",
        &[
            "0.0f32",
            "-0.0f32",
            "0.1f32",
            "0.2f32",
            "0.3f32",
            "0.1f32 + 0.2",
            "0.7",
            "16_777_217f32",
            "1.0",
        ],
    ),
    ("f64", &["0.0", "-0.0", "0.1", "0.2", "0.3", "0.1 + 0.2", "1e308", "-2.5", "1.0", "f64::NAN"]),
    ("i16", &["0", "1", "-7", "2", "181", "182", "-32768", "15"]),
];

struct Writer {
    rng: TestRng,
    ty: &'static str,
    numbers: &'static [&'static str],
}

impl Writer {
    fn below(&mut self, limit: usize) -> usize {
        self.rng.next_u32() as usize % limit
    }

    fn pick(&mut self, items: &[&'static str]) -> &'static str {
        items[self.below(items.len())]
    }

    fn number(&mut self) -> String {
        let number = self.pick(self.numbers);
        if number.contains(' ') { format!("({number})") } else { number.to_owned() }
    }

    fn term(&mut self, depth: usize) -> String {
        let operators: &[&str] = match self.ty {
            "f32" | "f64" => &["+", "-", "*", "/", "%"],
            _ => &["+", "+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"],
        };
        match self.below(if depth == 0 { 2 } else { 7 }) {
            0 => "a".to_owned(),
            1 => "b".to_owned(),
            2 => format!("{} {} {}", self.term(depth - 1), self.pick(operators), self.term(0)),
            3 => format!("{} {} {}", self.term(depth - 1), self.pick(operators), self.number()),
            4 => format!("({})", self.term(depth - 1)),
            5 if !self.ty.starts_with('u') => format!("-({})", self.term(depth - 1)),
            _ => format!(
                "(({}) as {} as {})",
                self.term(depth - 1),
                self.pick(&["i64", "f32", "u8"]),
                self.ty
            ),
        }
    }

    fn condition(&mut self, depth: usize, values: &[&'static str]) -> String {
        let relation = self.pick(&["==", "!=", "<", "<=", ">", ">="]);
        match self.below(if depth == 0 { 3 } else { 6 }) {
            0 => format!("a {relation} {}", self.pick(values)),
            1 => format!("{} {relation} {}", self.term(2), self.number()),
            2 => format!("{} {relation} {}", self.term(2), self.term(1)),
            3 => format!("{} && {}", self.condition(depth - 1, values), self.condition(0, values)),
            4 => format!("{} || {}", self.condition(0, values), self.condition(depth - 1, values)),
            _ => format!(
                "!({}) == ({})",
                self.condition(depth - 1, values),
                self.condition(0, values)
            ),
        }
    }
}

/// The statements that print Rust's results for an attribute that is accepted, and ours.
fn accepted(writer: &mut Writer) -> Option<(String, String)> {
    let [a, b] = [(); 2].map(|()| [(); 3].map(|()| writer.pick(writer.numbers)));
    let condition = writer.condition(2, &a);
    let labelled =
        |values: [&str; 3]| format!("x = {}, y = {}, z = {}", values[0], values[1], values[2]);
    // The third factor keeps a condition that never holds from being refused for that.
    let attribute = format!(
        "factors = {{ a: [{}], b: [{}], off: bool }}, require = [off || {condition}]",
        labelled(a),
        labelled(b)
    );
    let (real, ty) = (writer.ty, if writer.below(4) == 0 { "Alias" } else { writer.ty });
    // Under another name, only a literal shows that the type is a number's.
    if ty == "Alias"
        && [a, b]
            .iter()
            .any(|values| values.iter().all(|it| it.contains("NAN") || it.contains("usize")))
    {
        return None;
    }
    let function = format!("fn f(a: {ty}, b: {ty}, off: bool) {{}}");
    let signature = Signature::parse(function.parse().unwrap(), Span::call_site()).unwrap();
    let (test, binding) =
        Test::on(&signature, attribute.parse().unwrap(), Span::call_site()).ok()?;

    let legal = (0..9).map(|code| test.model.engine.is_legal(&[code / 3, code % 3, 0]));
    let ours = legal.map(|is_legal| if is_legal { '1' } else { '0' }).collect::<String>();
    let proofs: String =
        binding.proofs.iter().map(|proof| format!("({}) && ", proof.holds)).collect();
    let (a, b) = (a.join(", "), b.join(", "));
    let code = format!(
        "{{ type Alias = {real}; table::<{real}>({proofs} true, [{a}], [{b}], |a, b| {condition}); }}"
    );
    Some((code, ours))
}

const HARNESS: &str = r#"
#![allow(warnings, arithmetic_overflow, overflowing_literals, unconditional_panic)]
fn table<T: Copy + std::panic::RefUnwindSafe>(compiles: bool, a: [T; 3], b: [T; 3], holds: fn(T, T) -> bool) {
    let result = |code: usize| std::panic::catch_unwind(|| holds(a[code / 3], b[code % 3]));
    let text: String = (0..9).map(|code| result(code).map_or('!', |holds| if holds { '1' } else { '0' })).collect();
    println!("{}", if compiles { &text } else { "refused" });
}
fn main() {
    std::panic::set_hook(Box::new(|_| {}));
"#;

#[test]
fn a_numeric_condition_agrees_with_rustc_or_is_refused() {
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32]);
    let mut writer = Writer { rng, ty: "", numbers: &[] };
    let mut cases = Vec::new();
    for at in 0..CONDITIONS {
        (writer.ty, writer.numbers) = TYPES[at % TYPES.len()];
        cases.extend(accepted(&mut writer));
    }

    let folder = tempfile::tempdir().unwrap();
    let mut source = HARNESS.to_owned();
    cases.iter().for_each(|(code, _)| writeln!(source, "{code}").unwrap());
    std::fs::write(folder.path().join("main.rs"), source + "}").unwrap();
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    let built =
        rustc.args(["--edition=2021", "main.rs"]).current_dir(folder.path()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let output =
        String::from_utf8(Command::new(folder.path().join("main")).output().unwrap().stdout)
            .unwrap();

    assert_eq!(output.lines().count(), cases.len());
    let compiled: Vec<_> =
        cases.iter().zip(output.lines()).filter(|(_, rust)| *rust != "refused").collect();
    for ((code, ours), rust) in &compiled {
        assert_eq!(ours, rust, "{code}");
    }
    assert!(compiled.len() > CONDITIONS / 4, "only {} were accepted", compiled.len());
}
