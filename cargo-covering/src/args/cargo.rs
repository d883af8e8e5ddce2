//! The words of a Cargo command line, read as Cargo reads them.

/// Cargo's options whose value may be the next word.
const CARGO_OPTIONS: &str = "--artifact-dir --bench --bin --color --config --crate-type --example \
    --exclude --features --jobs --lockfile-path --manifest-path --message-format --package \
    --profile --target --target-dir --test -C -F -Z -j -p";

/// The same for the test harness.
const HARNESS_OPTIONS: &str = "--color --format --logfile --shuffle-seed --skip --test-threads -Z";

/// The short flags that take no value, so that another may follow in the same word, as in `-qFa`.
const SHORT_SWITCHES: [char; 4] = ['n', 'q', 'r', 'v'];

/// One flag with its value, or one plain word.
#[derive(Clone, Copy)]
pub struct Argument<'w>(pub &'w [String]);

impl<'w> Argument<'w> {
    /// The first word, up to any `=`.
    pub fn name(self) -> &'w str {
        self.0[0].split('=').next().unwrap_or_default()
    }

    /// Whether it is `flag`, alone or with its value: `--package=x`, `-px`, `-qpx`.
    pub fn is(self, flag: &str) -> bool {
        if flag.starts_with("--") {
            return self.name() == flag;
        }
        let letters = self.0[0].strip_prefix('-').unwrap_or_default();
        let starts = [letters, letters.trim_start_matches(SHORT_SWITCHES)];
        starts.iter().any(|it| it.starts_with(&flag[1..]))
    }

    /// Whether it is one of the `flags`, which are separated by spaces.
    pub fn is_among(self, flags: &str) -> bool {
        flags.split(' ').any(|flag| self.is(flag))
    }

    pub fn value(self) -> Option<&'w str> {
        self.0.get(1).map(String::as_str).or_else(|| Some(self.0[0].split_once('=')?.1))
    }
}

/// Whether the next word is the value of Cargo's option `word`.
pub fn takes_value(word: &str) -> bool {
    CARGO_OPTIONS.split(' ').any(|option| option == word)
}

/// The words before the first `--`.
pub fn own(words: &[String]) -> &[String] {
    words.split(|word| word == "--").next().unwrap_or_default()
}

/// The arguments that Cargo reads itself.
pub fn arguments(words: &[String]) -> impl Iterator<Item = Argument<'_>> {
    split(own(words), takes_value)
}

/// The arguments that Cargo hands to the test harness.
pub fn harness_arguments(words: &[String]) -> impl Iterator<Item = Argument<'_>> {
    let rest = words.get(own(words).len() + 1..).unwrap_or_default();
    split(rest, |word| HARNESS_OPTIONS.split(' ').any(|option| option == word))
}

/// `words` without those of Cargo's arguments that are unwanted.
pub fn without(words: &[String], is_unwanted: impl Fn(Argument<'_>) -> bool) -> Vec<String> {
    let kept = arguments(words).filter(|&it| !is_unwanted(it)).flat_map(|it| it.0);
    kept.chain(&words[own(words).len()..]).cloned().collect()
}

fn split(mut rest: &[String], takes_value: fn(&str) -> bool) -> impl Iterator<Item = Argument<'_>> {
    std::iter::from_fn(move || {
        let length = 1 + usize::from(takes_value(rest.first()?));
        rest.split_off(..length.min(rest.len())).map(Argument)
    })
}
