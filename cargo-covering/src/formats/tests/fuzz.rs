//! Mutates sound models. Whatever comes of it is read or refused by name, and never panics.
//!
//! For a long run, set `PROPTEST_CASES`.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::support::read;

const PICT: &str = "# c\nA: 1, 2 (3), ~-1\nB: x | y, \"a,b\", é,\nC,<A>,4\n$R: ok, ~no\n{ A, B } @ 2\n\
    IF [A] IN {1, 2} AND NOT [B] LIKE \"x*\" THEN [C] > [A] ELSE IsPositive();\n\
    IF IsNegative(A) OR ([B] = \"\") THEN [$R] <> \"ok\";\n";
const ACTS: &str = "[System]\nName: s\n[Parameter]\n-- c\na (int): -1, [2], 3; 9\nb (enum): x, \"é\"\n\
    c (boolean): true, false\n[Relation]\nR: (a, b, c, 3)\n[Constraint]\n\
    (a * 2 - 1) % 3 >= -a / 2 => !c || b != \"x\"\nc = (a = 2) && b = x || a < 3\n[Test Set]\na,b,c\n2,*,true\n";
const XML: &str = "<?xml version=\"1.0\"?>\n<System><Parameters>\n\
    <Parameter name=\"a-b\" type=\"0\"><values><value>1</value><value>2</value></values></Parameter>\n\
    </Parameters><Relations><Relation Strength=\"1\"><Parameter name=\"a-b\"/></Relation></Relations>\n\
    <Constraints><Constraint text=\"a-b &gt; 0\"/></Constraints></System>\n";
const DIMACS: &str =
    "c 1 one\nc 2$ é\np cnf 4 3\nc p show 1 2 0\nc ind 3 0\n1 -2 0\n-1\n3 4 0 2 -4 0\n%\n";

const PIECES: [&str; 24] = [
    "\n",
    "\r",
    "\t",
    " ",
    "\"",
    "\\",
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    ":",
    "-",
    "0",
    "|",
    "~",
    "é",
    "“",
    "\u{a0}",
    "\u{feff}",
    "İ",
    "99999999999999999999",
    "170141183460469231731687303715884105727",
];

#[derive(Clone, Debug)]
enum Mutation {
    Insert(&'static str),
    Delete(usize),
    Overwrite(u8),
    /// Copies this many bytes from another place.
    Splice(Index, usize),
}

fn mutants(sample: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let mutation = prop_oneof![
        3 => select(&PIECES[..]).prop_map(Mutation::Insert),
        3 => (1..12usize).prop_map(Mutation::Delete),
        1 => any::<u8>().prop_map(Mutation::Overwrite),
        3 => (any::<Index>(), 1..30usize).prop_map(|(from, length)| Mutation::Splice(from, length)),
    ];
    proptest::collection::vec((any::<Index>(), mutation), 1..4).prop_map(move |mutations| {
        let mut bytes = sample.as_bytes().to_vec();
        for (at, mutation) in mutations {
            let at = at.index(bytes.len());
            let (removed, added) = match mutation {
                Mutation::Insert(piece) => (0, piece.as_bytes().to_vec()),
                Mutation::Delete(length) => (length.min(bytes.len() - at), Vec::new()),
                Mutation::Overwrite(byte) => (1, vec![byte]),
                Mutation::Splice(from, length) => {
                    (0, bytes[from.index(bytes.len())..].iter().take(length).copied().collect())
                }
            };
            bytes.splice(at..at + removed, added);
        }
        bytes
    })
}

fn is_read_or_refused(bytes: &[u8]) -> Result<(), TestCaseError> {
    match read(bytes).and_then(|(file, _)| file.build(1)) {
        Ok(model) => prop_assert!(model.solver().complete(&[], &[]).is_some()),
        Err(error) => {
            let message = error.to_string();
            prop_assert!(message.starts_with("m:") || message.starts_with("m "), "{}", message);
        }
    }
    Ok(())
}

#[test]
fn the_samples_are_sound() {
    for sample in [PICT, ACTS, XML, DIMACS] {
        read(sample).unwrap().0.build(2).unwrap();
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn pict(bytes in mutants(PICT)) {
        is_read_or_refused(&bytes)?;
    }

    #[test]
    fn acts(bytes in mutants(ACTS)) {
        is_read_or_refused(&bytes)?;
    }

    #[test]
    fn xml(bytes in mutants(XML)) {
        is_read_or_refused(&bytes)?;
    }

    #[test]
    fn dimacs(bytes in mutants(DIMACS)) {
        is_read_or_refused(&bytes)?;
    }
}
