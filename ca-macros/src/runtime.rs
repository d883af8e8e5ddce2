// What a test with picks needs while it runs.
//
// A macro's crate can export no code, so the text of this file becomes a module of each such test.
// It names everything through its own `std`, since the user's crate may have no prelude.

extern crate std;

use self::std::prelude::v1::*;
use self::std::sync::atomic::Ordering::SeqCst;
use self::std::sync::atomic::{AtomicBool, AtomicPtr};

/// What all the cases of a test share.
pub struct Test {
    /// The variable through which `diagnose` gives a case another row.
    pub variable: &'static str,
    /// What the text of such a row starts with, if it is for this test.
    pub model: &'static str,
    /// In the order written.
    pub factors: &'static [Factor],
    /// Whether the factors that do not have their first value are printed first, and the rest on
    /// one line.
    pub is_wide: bool,
    pub helpers: &'static [UsedHelper],
    /// Whether a case may start itself again in another process.
    pub may_run_again: bool,
    /// Prints the commands for a case, given what its `rerun:` line asks for.
    pub print_commands: fn(&str),
    /// The row that `explore` is running, with two bytes for each level. Empty if there is none.
    pub explored: fn() -> &'static [u8],
}

pub struct Factor {
    /// Its position in a row.
    pub at: usize,
    pub name: &'static str,
    /// A level past these means that the row does not have the factor.
    pub values: &'static [&'static str],
    /// The levels of the invalid values.
    pub invalid: &'static [usize],
    /// The file and line of a pick. Empty for any other factor.
    pub place: &'static str,
}

pub struct UsedHelper {
    pub name: &'static str,
    pub link: fn() -> Link,
    /// Their positions among the test's factors.
    pub picks: std::ops::Range<usize>,
}

/// One run of a case.
pub struct Case {
    test: &'static Test,
    /// For each of the test's factors, its level and whether the body has reached it.
    cells: Vec<(usize, AtomicBool)>,
    /// The `case_id` that `diagnose` gave along with another row.
    id: Option<String>,
    /// Whether the body has shown that the model is wrong, even if it then caught the panic.
    is_refused: AtomicBool,
    /// Threads may use a case for ever, so it is never freed. Through this chain, a leak checker
    /// still sees a pointer to each.
    earlier: AtomicPtr<Case>,
}

static LATEST: AtomicPtr<Case> = AtomicPtr::new(std::ptr::null_mut());

impl Test {
    /// Begins a case, and prints its row and commands. `levels` has `-POSITION.LEVEL` for each
    /// level but 0.
    pub fn start(&'static self, levels: &str, request: &str) -> &'static Case {
        let explored = (self.explored)();
        let mut cells = Vec::with_capacity(self.factors.len());
        if !explored.is_empty() {
            for Factor { at, .. } in self.factors {
                let level = explored[2 * at] as usize | (explored[2 * at + 1] as usize) << 8;
                cells.push((level, AtomicBool::new(false)));
            }
            return self.new_case(cells, None);
        }
        let given = std::env::var(self.variable).unwrap_or_default();
        let given = given.strip_prefix(self.model).and_then(|rest| rest.split_once(' '));
        for factor in self.factors {
            let mut level = 0;
            for cell in given.map_or(levels, |given| given.0).split('-') {
                match cell.split_once('.') {
                    Some((at, own)) if at.parse() == Ok(factor.at) => {
                        level = own.parse().unwrap_or(0)
                    }
                    _ => {}
                }
            }
            cells.push((level, AtomicBool::new(false)));
        }
        let case = self.new_case(cells, given.map(|given| given.1.to_owned()));
        std::eprintln!("{}", case.row());
        (self.print_commands)(request);
        case
    }

    fn new_case(
        &'static self,
        cells: Vec<(usize, AtomicBool)>,
        id: Option<String>,
    ) -> &'static Case {
        let case: &Case = Box::leak(Box::new(Case {
            test: self,
            cells,
            id,
            is_refused: AtomicBool::new(false),
            earlier: AtomicPtr::default(),
        }));
        case.earlier.store(LATEST.swap(std::ptr::from_ref(case).cast_mut(), SeqCst), SeqCst);
        for helper in self.helpers {
            (helper.link)().0(case.row_for(helper));
        }
        case
    }
}

impl Case {
    /// The level of the pick that was written at this position, which the body has now reached.
    #[track_caller]
    pub fn level(&self, pick: usize) -> usize {
        let (Factor { name, values, place, .. }, (level, is_reached)) =
            (&self.test.factors[pick], &self.cells[pick]);
        is_reached.store(true, SeqCst);
        if *level >= values.len() {
            self.refuse(&std::format!(
                "this case reached the pick `{name}` at {place}, but its row has no value for it, \
                 since a condition above the pick seemed to rule that out\n\
                 Two values that are written differently may be equal, or an operator may have a \
                 meaning of its own. Move the pick up, to where every case reaches it."
            ));
        }
        *level
    }

    /// Whether the body has reached this pick before.
    pub fn has_reached(&self, pick: usize) -> bool {
        self.cells[pick].1.load(SeqCst)
    }

    /// Fails the case, even if it is expected to panic.
    #[track_caller]
    pub fn refuse(&self, message: &str) -> ! {
        self.is_refused.store(true, SeqCst);
        std::panic!("{MISTAKE}{message}")
    }

    /// For a level whose value this build does not have.
    #[track_caller]
    pub fn lacks_value(&self) -> ! {
        self.refuse("this row has a value whose `#[cfg]` is off in this build")
    }

    fn row_for(&'static self, helper: &UsedHelper) -> Row {
        (&self.cells[helper.picks.start..helper.picks.end], &self.is_refused)
    }

    /// Takes the row away from the helpers. Fails the case if a call of one could not know it.
    fn leave_helpers(&'static self) {
        for helper in self.test.helpers {
            let end = (helper.link)().1;
            if let Some(problem) = end(self.row_for(helper), self.test.may_run_again) {
                std::panic!("{MISTAKE}{problem}");
            }
        }
    }

    /// Called in place of [`finish`](Self::finish) where the body is meant to fail. Says whether the
    /// case must fail all the same.
    pub fn end(&'static self) -> bool {
        std::panic::catch_unwind(|| self.leave_helpers()).is_err() || self.is_refused.load(SeqCst)
    }

    /// The value for `case_id`: the case's `own`, unless it has been given another row.
    pub fn id(&'static self, own: &'static str) -> &'static str {
        self.id.as_deref().unwrap_or(own)
    }

    /// Called when the body has passed. Fails the case if the body did not reach every pick that
    /// its row has a value for.
    pub fn finish(&'static self) {
        self.leave_helpers();
        std::assert!(
            !self.is_refused.load(SeqCst),
            "a pick failed, as printed above, and the body went on"
        );
        let mut missed = String::new();
        for (factor, (level, is_reached)) in self.test.factors.iter().zip(&self.cells) {
            if factor.invalid.contains(level) {
                // Code may stop early at an invalid value, and such a row is not meant to test its
                // other values.
                return;
            }
            if !factor.place.is_empty() && *level < factor.values.len() && !is_reached.load(SeqCst)
            {
                missed += &["\n  `", factor.name, "` at ", factor.place].concat();
            }
        }
        std::assert!(
            missed.is_empty(),
            "{MISTAKE}this case passed, but never reached these picks, so their values went untested:{missed}\n\
             Move each pick up, to where every case reaches it: `let name = pick!(..);`. \
             Or put it under an `if` or `match` on other picks. \
             If the case returns early on purpose, `forbid` its combination.{}",
            self.advice_on_helpers()
        );
    }

    fn advice_on_helpers(&self) -> String {
        let mut advice = String::new();
        for UsedHelper { name, picks, .. } in self.test.helpers {
            let cells = &self.cells[picks.start..picks.end];
            if !cells.is_empty() && !cells.iter().any(|cell| cell.1.load(SeqCst)) {
                advice += &[
                    "\nThis case never called the helper `",
                    name,
                    "`. Call it in every case, or take it out of `uses`.",
                ]
                .concat();
            }
        }
        advice
    }

    fn row(&self) -> String {
        let (mut front, mut back) = (String::new(), String::new());
        for (factor, (level, _)) in self.test.factors.iter().zip(&self.cells) {
            let Some(value) = factor.values.get(*level) else { continue };
            let (text, separator) = if self.test.is_wide && *level == 0 {
                (&mut back, ", ")
            } else {
                (&mut front, "\n")
            };
            let separator = if text.is_empty() { "" } else { separator };
            *text += &[separator, factor.name, " = ", value].concat();
        }
        if !back.is_empty() {
            let separator = if front.is_empty() { "" } else { "\n" };
            front += &[separator, "first values: ", &back].concat();
        }
        front
    }
}
