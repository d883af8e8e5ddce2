//! Each call is expanded here and by the compiler, and the two must print the same tokens.

use super::*;

fn expand(rules: &str, input: &str) -> Result<String, ExpandError> {
    let rules = Rules::parse(rules.parse().unwrap());
    rules.expand(input.parse().unwrap(), &Budget::default()).map(|output| output.to_string())
}

/// Defines a macro, whose rules must each produce `stringify!(..)`, and compares on each input.
macro_rules! agree {
    ($rules:tt $($input:tt)+) => {{
        #[allow(unused_macro_rules)]
        macro_rules! subject $rules
        let rules = stringify!($rules);
        let squeezed = |text: &str| String::from_iter(text.split_whitespace());
        $(
            let input = stringify!($input);
            let ours = expand(&rules[1..rules.len() - 1], &input[1..input.len() - 1]);
            let theirs = format!("stringify!({})", subject!$input);
            assert_eq!(ours.as_deref().map(squeezed), Ok(squeezed(&theirs)), "{input}");
        )+
    }};
}

#[test]
fn expressions_end_where_the_compiler_ends_them() {
    agree! {
        { ($($e:expr),* $(,)?) => { stringify!($([$e])*) }; ($($e:expr)*) => { stringify!(bare $([$e])*) } }
        (1, -2, a + b * !c, &mut x, f::<A, B>(1), <T as U<A, B>>::C, a < b, c > d, x as Foo<A, B>,)
        (|a, b| a | b, move || 1, |x: Foo<A, B>| -> u8 { 1 }, .., 1.., ..=2, a..-b, |a| ..=a, t.0.1, x?.y::<A, B>())
        (if a { 1 } else if b { 2 } else { 3 }, match x { _ => 1 }, P { x: 1 }, vec![1; 2], unsafe { f() })
        (async move { 1 }, ::a::B, 'a', a << 2, return, a != b, &&x, [1, 2][0], f().await, #[a] 1)
        (1 "two" three -4)
        ()
    }
}

#[test]
fn types_and_paths_end_where_the_compiler_ends_them() {
    agree! {
        { (<$t:ty>) => { stringify!(in $t) }; (@ $($p:path),*) => { stringify!($([$p])*) }; ($($t:ty)*) => { stringify!($([$t])*) } }
        (<Vec<Vec<u8>>>)
        (u8 &'a mut [u8] *const u8 Map<K, fn(A) -> B> fn(u8) -> u8 dyn Fn(A) -> B + Send + 'a _)
        (for<'a> unsafe extern "C" fn(&'a u8) impl A<B = C> m!(1) [u8; 2])
        (@ a, ::a::b, a::<B, C>::d, A<B, C>)
    }
}

#[test]
fn items_end_where_the_compiler_ends_them() {
    agree! {
        { ($($i:item)*) => { stringify!($([$i])*) } }
        (#[a] pub(crate) async fn f<T: A<{ 1 }>>() -> Vec<u8> where T: Fn() -> u8 {} fn g() {})
        (const A: B = B { c: 1 }; const fn f() {} use a::{b, c}; struct S(u8); struct T {} mod m;)
        (static S: bool = 1 < 2; m! {} a::m!(); macro_rules! n { () => {} } unsafe impl A for B {} type T = u8;)
    }
}

#[test]
fn other_fragments_end_where_the_compiler_ends_them() {
    agree! {
        {
            (m $($m:meta),*) => { stringify!($([$m])*) };
            (p $($p:pat => $q:pat_param)|*) => { stringify!($([$p] [$q])*) };
            (s $($s:stmt);*) => { stringify!($([$s])*) };
            (v $($v:vis $n:ident $l:lifetime $x:literal $b:block),*) => { stringify!($([$v] $n $l [$x] [$b])*) };
            ($($t:tt)*) => { stringify!($([$t])*) };
        }
        (m a, a::b(c, d), a = "b")
        (p A | B(_) => 1..=2 | &x @ a::<B, C>::D => _)
        (s f(1); a = 2; fn g() {})
        (v a 'a -1 {}, pub b 'b true { 1 }, pub(crate) r#fn 'static "s" {})
        (a::b => 'x ..= <<= -1 && & &)
    }
}

#[test]
fn rules_and_repetitions_are_chosen_as_the_compiler_chooses() {
    agree! {
        {
            (a = $x:tt) => { stringify!(equals $x) };
            (a => $x:tt) => { stringify!(arrow $x) };
            ($(x)+ x y) => { stringify!(given back) };
            ($e:expr) => { stringify!(one $e) };
            ($shared:ident; $($n:ident: [$($v:expr),+] $(if $c:literal)?);*) => {
                stringify!($($($shared $n $v)&&* $($c)?),*)
            };
        }
        (a = 1) (a => 1) (x x x y) (x + 1) (s; a: [1, 2] if 3; b: [4]) (s;)
    }
}

#[test]
fn what_cannot_be_expanded_says_why() {
    assert_eq!(expand("(a) => {}", "b"), Err(ExpandError::NoRule));
    assert_eq!(expand("($x:unknown) => {}", "b"), Err(ExpandError::NoRule));
    let many = "a ".repeat(2_000);
    let square = "($all:tt $($x:tt)*) => { $($x $all)* }";
    assert_eq!(expand(square, &format!("({many}) {many}")), Err(ExpandError::TooLarge));
}

#[test]
fn names_are_pasted() {
    let input = "fn [<test_ MyType:snake _ 8 \"x\">]([<a_b:camel>]: [u8], [<a:upper B:lower>]: [<T as U>::V])";
    let expected: TokenStream = "fn test_my_type_8x(AB: [u8], Ab: [<T as U>::V])".parse().unwrap();
    assert_eq!(paste(input.parse().unwrap()).to_string(), expected.to_string());
}
