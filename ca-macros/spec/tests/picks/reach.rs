//! Which rows reach a pick, for code that is written by hand.

use ca_spec::WarningKind;

use super::{read, test};

/// The condition in the lock entry for the pick `x`, which `body` has in place of `X!`.
#[track_caller]
fn reach(arguments: &str, body: &str) -> String {
    let test = test(arguments, &body.replace("X!", "pick!(x: 1, 2)"));
    let own = test.key.require.iter().find_map(|text| text.strip_prefix("x is reached if "));
    own.unwrap_or("always").to_owned()
}

#[track_caller]
fn check(start: &str, cases: &[(&str, &str)]) {
    for (code, expected) in cases {
        assert_eq!(reach("", &format!("{start} {code}")), *expected, "{code}");
    }
}

fn warnings(arguments: &str, body: &str) -> Vec<WarningKind> {
    test(arguments, body).doubts.iter().map(|warning| warning.kind).collect()
}

#[test]
fn a_variable_holds_what_it_was_given() {
    check(
        "",
        &[
            ("let size = 1 << pick!(0, 4, 20); if size > 10 { X!; }", "matches!(size, 4 | 20)"),
            ("let quiet = !pick!(bool); if quiet { X!; }", "quiet == false"),
            ("let n = pick!(1, 2); let n = n * 10; if n == 20 { X!; }", "n == 2"),
            ("let n = u64::from(pick!(1u8, 2)).pow(3); if n > 7 { X!; }", "n == 2"),
            ("let s = String::from(pick!(\"\", \"a\")); if !s.is_empty() { X!; }", "s == \"a\""),
            (
                "let c = C { on: pick!(bool), ..base }; let C { on, .. } = c; if on { X!; }",
                "on == true",
            ),
            ("let c = C { on: pick!(bool) }; if !c.on { X!; }", "on == false"),
            ("let t: (u8, bool) = (0, pick!(bool)); if t.1 { X!; }", "t == true"),
            (
                "let v: Vec<u8>= pick!(vec![], vec![1]); if let [_, ..] = v[..] { X!; }",
                "v == vec![1]",
            ),
            ("let a = pick!(bool); { let a = pick!(b: bool); } if a { X!; }", "a == true"),
            ("let n: u64 = pick!(0u8, 2).into(); if n > 1 { X!; }", "n == 2"),
            ("let mut c = f(); c.a.on = pick!(bool); c.a.n = 1; if c.a.on { X!; }", "on == true"),
            ("let mut c = f(); c.on = pick!(bool); c.reset(); if c.on { X!; }", "always"),
            ("let mut c = f(); c.a.on = pick!(bool); c.a = g(); if c.a.on { X!; }", "always"),
            ("let c = f(); c.on = pick!(bool); g(c); if c.on { X!; }", "always"),
            ("let a; a = pick!(bool); if a { X!; }", "a == true"),
            ("let mut n = pick!(1, 2); n <<= 2; n -= 1; if n == 7 { X!; }", "n == 2"),
        ],
    );
    // A pick that has a value was reached, so the condition above it is not repeated.
    check(
        "let on = pick!(bool);",
        &[
            ("let n = if on { pick!(1, 9) } else { 0 }; if n > 5 { X!; }", "n == 9"),
            ("let mut n = 0; if on { n = pick!(1, 9); } if n > 5 { X!; }", "n == 9"),
            ("let both = on && pick!(bool); if both { X!; }", "both == true"),
            ("let both = on && pick!(bool); if !both { X!; }", "both == false || on == false"),
        ],
    );
}

#[test]
fn what_is_not_certain_is_unknown() {
    for code in [
        "let a = invert(a);",
        "let a = a.invert();",
        "let a = Flag::new(a);",
        "let (a, _) = pair();",
        "invert(&mut a);",
        "a.invert();",
        "(a).invert();",
        "(a, _) = pair();",
        "invert!(a);",
        "let b = &mut a; *b = true; let a = b;",
        "match a { ref mut b => *b = true }",
        "let mut invert = || a = !a; invert();",
        "for _ in list { a = !a; }",
        "'early: { if ready() { break 'early; } a = !a; }",
        "if ready() { a = !a; }",
        "#[cfg(unix)] let a = !a;",
        "#[cfg(unix)] { a = !a; }",
    ] {
        let body = format!("let mut a = pick!(bool); {code} if a {{ X!; }}");
        assert_eq!(reach("", &body), "always", "{code}");
    }
    check(
        "let mut a = pick!(bool);",
        &[
            ("loop { if a { X!; } a = true; }", "always"),
            ("for a in list { if a { X!; } }", "always"),
            ("list.for_each(|a: bool| if a { X!; });", "always"),
            ("if let Some(a) = next() { if a { X!; } }", "always"),
            ("select! { a = next() => if a { X!; } }", "always"),
            ("[1].map(|_| X!);", "always"),
            // These only read it.
            ("f(a, &a); assert!(a); println!(\"{}\", a.to_string()); if a { X!; }", "a == true"),
            ("fn f(mut a: bool) { a = true; } for _ in list { if a { X!; } }", "a == true"),
        ],
    );

    let branch = |parameter: &str| {
        let function = format!("fn f({parameter}: bool) {{ a.f(); if a {{ pick!(x: 1, 2); }} }}");
        super::read_function("factors = { a: bool, .. }", &function).unwrap().key.require.len()
    };
    assert_eq!((branch("a"), branch("mut a")), (1, 0));
}

#[test]
fn closures_of_options_and_let_else_are_branches() {
    let some = "matches!(o, Some(1) | Some(5))";
    check(
        "let mut o = pick!(None, Some(1), Some(5));",
        &[
            ("o.map(|_| X!);", some),
            ("o.as_ref().map(|n| *n > 2 && X! > 0);", "o == Some(5)"),
            ("o.filter(|&n| n < 2).and_then(|_| f(X!));", "o == Some(1)"),
            ("o.unwrap_or_else(|| X!);", "o == None"),
            ("o.map_or_else(|| X!, |_| 0);", "o == None"),
            ("o.map_or(X!, |_| 0);", "always"),
            ("o.is_none().then(|| X!);", "o == None"),
            ("o.is_none().then_some(X!);", "always"),
            ("if let Some(n) = o.as_mut() { *n = 0; } if o.is_some() { X!; }", some),
            ("if let Some(n) = &mut o { *n = 0; } if o.is_some() { X!; }", some),
            ("if let Some(ref mut n) = o { *n = 0; } if o != Some(1) { X!; }", "always"),
            ("let Some(n) = o else { return }; if n > 2 { X!; }", "o == Some(5)"),
            ("let Some(n) = o else { return }; X!;", some),
            ("let Some(n) = o else { X!; return };", "o == None"),
            ("for _ in list { let Some(n) = o else { continue }; } X!;", "always"),
        ],
    );
}

#[test]
fn a_let_else_that_no_valid_row_leaves_by_is_no_part_of_the_model() {
    let exit = "if pick!(on: bool) { let Some(n) = o else { return }; X!; }";
    let body = format!("let o = pick!(Some(1), None); {exit}");
    assert_eq!(reach("", &body), "o == Some(1) && on == true");
    assert_eq!(reach("forbid = [on && o == None]", &body), "on == true");
    assert_eq!(
        reach("", &format!("let o = pick!(Some(1), #[invalid] None); {exit}")),
        "on == true"
    );
}

#[test]
fn a_pick_knows_the_builds_that_have_it() {
    for (code, expected) in [
        ("#[cfg(a)] let b = X;", "a"),
        ("C { #[cfg(a)] b: X, c: 0 };", "a"),
        ("C { #[cfg(a)] b: 0, c: X };", ""),
        ("f(#[cfg(a)] 0, #[cfg(b)] X);", "b"),
        ("#[cfg(a)] { #[allow(unused)] #[cfg(b = \"c\")] f(X); }", "a; b = \"c\""),
        ("#[cfg(a)] if b { f(); } else { g(); } f(X);", ""),
        ("match m { #[cfg(a)] 0 => X, _ => 0 };", "a"),
        ("if cfg!(a) && ready() { X; }", "a"),
        ("if cfg!(a) || ready() { f(); } else { X; }", "not(a)"),
        ("if cfg!(a) || ready() { X; }", ""),
    ] {
        let test = test("", &code.replace('X', "pick!(x: 1, 2)"));
        assert_eq!(test.pick_cfgs[0].join("; "), expected, "{code}");
        assert!(test.key.require.is_empty());
    }
}

#[test]
fn a_guess_that_the_cases_may_not_check_is_warned_of() {
    for (values, condition) in [
        ("Flags::from_bits(0), Flags::from_bits(128)", "v == Flags::from_bits(0)"),
        ("Mode::Fast, DEFAULT", "matches!(v, Mode::Fast)"),
        ("LIMIT, 0", "v == 0"),
        ("0, 7", "1 << v > 1"),
        ("0.1, 0.2", "v + 0.2 > 0.3"),
        ("0, usize::MAX", "v > 1 << 40"),
    ] {
        let start = format!("let v = pick!({values}); let a = pick!(bool); let b = pick!(bool);");
        let body = format!("{start} if {condition} && a && b {{ pick!(x: 1, 2); }}");
        assert_eq!(warnings("", &body), [WarningKind::GuessedBranch], "{condition}");
        // Here some case has each combination of the factors in the condition.
        assert_eq!(warnings("t = 3", &body), []);
        assert_eq!(warnings("", &body.replace("&& b", "")), []);
    }
    let certain = "let v = pick!(enum End { CR, CRLF }); let a = pick!(bool); let b = pick!(bool);
        if v == End::CR && a && b { let w = pick!(LOW, HIGH); if w == LOW { pick!(x: 1, 2); } }";
    assert_eq!(warnings("", certain), []);
}

#[test]
fn a_label_that_looks_like_an_assignment_is_warned_of() {
    for (code, count) in [
        ("pick!(p: w = 0, h = 0);", 1),
        ("pick! { p: other = (), late = 0 }", 1),
        ("let _ = pick!(p: w = 0, h = 0);", 1),
        ("match m { 0 => pick!(p: w = 0, h = 0), _ => {} }", 1),
        ("list.for_each(|_| pick!(p: w = 0, h = 0));", 1),
        ("pick!(outer: pick!(p: w = 0, h = 0), ());", 1),
        ("pick!(p: { w = 0 }, { h = 0 });", 0),
        ("pick!(p: left = f(), fixed = g());", 0),
        ("let p = pick!(w = 0, h = 1);", 0),
    ] {
        let body = format!("let (mut w, mut h, fixed) = (1, 1, 1); let late; {code}");
        assert_eq!(warnings("", &body), vec![WarningKind::AssignmentAsLabel; count], "{code}");
    }
}

#[test]
fn long_and_broken_code_is_read_without_a_crash() {
    for piece in
        ["|| ", "!", "- ", "a = ", "return ", "if ", "a && ", "a + ", "a.map(f).", "< ", "b @ "]
    {
        let code = piece.repeat(5000);
        for body in [format!("if {code} a {{ X!; }}"), format!("match a {{ {code} a => X! }}")] {
            assert!(!reach("", &format!("let mut a = pick!(bool); {body}")).is_empty());
        }
    }
    let (open, close) = ("if a { f(|| (".repeat(30), ")) }".repeat(30));
    assert_eq!(reach("", &format!("let mut a = pick!(bool); {open} X! {close}")), "a == true");

    let words = "let mut a = : ; , . .. => | || && & ! ' if else match for in while loop as < > @ # ? \
        move async fn :: Some 1 () [] {} (a) {a} map X";
    let words =
        Vec::from_iter(words.split_whitespace().map(|it| if it == "'" { "'a" } else { it }));
    let mut state = 1u64;
    for _ in 0..3000 {
        let mut body = "let mut a = pick!(bool); ".to_owned();
        for _ in 0..8 {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            body = body + words[(state >> 33) as usize % words.len()] + " ";
        }
        // It may be refused, but it must end, and not by a panic.
        if let Ok(test) = read("", &body.replacen('X', "pick!(x: 1, 2)", 1)) {
            assert!(test.written.factors.len() <= 2);
        }
    }
}

#[test]
fn too_many_picks_are_refused() {
    let fields = String::from_iter((0..10_001).map(|at| format!("f{at}: pick!(bool),")));
    let branches = String::from_iter((0..10_001).map(|at| format!("if pick!(p{at}: bool) {{}}")));
    for body in [format!("let c = C {{ {fields} }};"), branches] {
        assert!(read("", &body).unwrap_err().to_string().contains("10001"));
    }
}
