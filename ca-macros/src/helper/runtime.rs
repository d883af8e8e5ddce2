// What a helper needs while it runs.
//
// A macro's crate can export no code, so the text of this file becomes a module beside each helper.
// It names everything through its own `std`, since the user's crate may have no prelude.

extern crate std;

use self::std::cell::Cell;
use self::std::io::Write;
use self::std::prelude::v1::*;
use self::std::sync::OnceLock;
use self::std::sync::atomic::Ordering::SeqCst;
use self::std::sync::atomic::{AtomicBool, AtomicUsize};

pub struct Helper {
    /// The path of this module, which stands beside the function.
    pub module: &'static str,
    pub name: &'static str,
    /// In the order written.
    pub picks: &'static [Pick],
    /// The level of each outside a case.
    pub first: &'static [usize],
    /// The variables through which `explore` gives levels to plain tests, and has them logged.
    pub variables: [&'static str; 2],
}

pub struct Pick {
    pub name: &'static str,
    /// The number of its values. A level past these means that the row does not have the pick.
    pub values: usize,
    /// Its file and line.
    pub place: &'static str,
}

/// What `explore` asks of calls outside a case.
struct Explored {
    levels: Vec<Option<usize>>,
    log: Option<std::fs::File>,
}

std::thread_local! {
    /// The row of the case that runs on this thread, and the value of [`ON_OTHER_THREADS`] when it began.
    static CASE: Cell<Option<(Row, usize)>> = const { Cell::new(None) };
    /// Whether this thread has reached a pick outside a case.
    static HAS_NO_CASE: Cell<bool> = const { Cell::new(false) };
    /// The first values under the conditions of another helper, while that one runs.
    static SUGGESTED: Cell<Option<&'static [usize]>> = const { Cell::new(None) };
    /// The picks that this thread has logged.
    static LOGGED: Cell<Vec<usize>> = const { Cell::new(Vec::new()) };
}

/// How often a pick was reached outside a case, on a thread that some test may have started.
static ON_OTHER_THREADS: AtomicUsize = AtomicUsize::new(0);

const OTHER_THREAD: &str = "was called on another thread than the case's own";

impl Helper {
    /// The level of the pick that was written at this position, which a call has now reached.
    #[track_caller]
    pub fn level(&self, pick: usize) -> usize {
        let Some(((cells, _), _)) = CASE.get() else { return self.level_outside_a_case(pick) };
        let (Pick { name, values, place }, (level, is_reached)) = (&self.picks[pick], &cells[pick]);
        is_reached.store(true, SeqCst);
        if level >= values {
            self.refuse(&std::format!(
                "this case reached the pick `{name}` at {place}, but its row has no value for it, \
                 since a condition above the pick or above a call of `{}` seemed to rule that out\n\
                 Move the pick or the call up, to where every case reaches it.",
                self.name
            ));
        }
        *level
    }

    /// Whether a call has reached this pick before. Outside a case nothing is printed, so it is true.
    pub fn has_reached(&self, pick: usize) -> bool {
        CASE.get().is_none_or(|((cells, _), _)| cells[pick].1.load(SeqCst))
    }

    /// Fails the case, even if it is expected to panic.
    #[track_caller]
    pub fn refuse(&self, message: &str) -> ! {
        if let Some(((_, is_refused), _)) = CASE.get() {
            is_refused.store(true, SeqCst);
        }
        std::panic!("{MISTAKE}{message}")
    }

    /// For a level whose value this build does not have.
    #[track_caller]
    pub fn lacks_value(&self) -> ! {
        self.refuse("this row has a value whose `#[cfg]` is off in this build")
    }

    fn level_outside_a_case(&self, pick: usize) -> usize {
        let thread = std::thread::current();
        let thread = thread.name().unwrap_or_default();
        // Where there are no threads, all tests share this one.
        HAS_NO_CASE.set(thread != "main" && !std::cfg!(target_family = "wasm"));
        // The harness names each test's own thread with the test's path.
        let is_a_path = !thread.is_empty() && !thread.contains([' ', '-']);
        if !is_a_path || is_alone() {
            ON_OTHER_THREADS.fetch_add(1, SeqCst);
        }

        static EXPLORED: OnceLock<Explored> = OnceLock::new();
        let Explored { levels, log } = EXPLORED.get_or_init(|| self.explored());
        if let Some(mut log) = log.as_ref() {
            let mut logged = LOGGED.try_with(Cell::take).unwrap_or_default();
            if !logged.contains(&pick) {
                let parent = self.module.rsplit_once("::").unwrap_or_default().0;
                let line =
                    [parent, "::", self.name, "\t", self.picks[pick].name, "\t", thread, "\n"]
                        .concat();
                log.write_all(line.as_bytes()).expect("the log of picks cannot be written");
                logged.push(pick);
            }
            let _ = LOGGED.try_with(|all| all.set(logged));
        }
        let level = levels[pick].unwrap_or(SUGGESTED.get().unwrap_or(self.first)[pick]);
        if level < self.picks[pick].values { level } else { 0 }
    }

    fn explored(&self) -> Explored {
        let given = std::env::var(self.variables[0]).unwrap_or_default();
        let mut levels = Vec::new();
        for pick in self.picks {
            let mut own =
                given.split(',').filter_map(|it| it.strip_prefix(pick.name)?.strip_prefix('='));
            levels.push(own.next().and_then(|level| level.parse().ok()));
        }
        let log = std::env::var_os(self.variables[1]).map(|path| {
            let file = std::fs::File::options().append(true).create(true).open(path);
            file.expect("the log of picks cannot be opened")
        });
        Explored { levels, log }
    }

    pub fn begin(row: Row) {
        CASE.set(Some((row, ON_OTHER_THREADS.load(SeqCst))));
    }

    pub fn end(&self, row: Row, may_run_again: bool) -> Option<String> {
        let (case, had_no_case) = (CASE.take(), HAS_NO_CASE.replace(false));
        let (problem, advice) = match case {
            Some((own, _)) if std::ptr::eq(own.1, row.1) && had_no_case => (
                "was called before the case began, as by a fixture",
                "Call it in the test's body, and hand its result to what needs it.",
            ),
            Some((own, before)) if std::ptr::eq(own.1, row.1) => {
                let has_strays = ON_OTHER_THREADS.load(SeqCst) != before;
                if !has_strays || !(is_alone() || may_run_again && calls_on_other_thread_alone()) {
                    return None;
                }
                (
                    OTHER_THREAD,
                    "Call it before you spawn the thread or task, and move its result there.",
                )
            }
            _ => (
                "lost its case, which has moved to another thread or shares one",
                "Give each test a runtime of its own, as `#[tokio::test]` does.",
            ),
        };
        Some(std::format!(
            "the helper `{}` {problem}, so it gave its first values and not this row's\n{advice}",
            self.name
        ))
    }

    pub fn suggest(levels: Option<&'static [usize]>) -> bool {
        let is_first = SUGGESTED.get().is_none();
        if is_first || levels.is_none() {
            SUGGESTED.set(levels);
        }
        is_first
    }
}

/// While it lasts, a helper that this one uses has first values that fit this one's conditions.
pub struct Suggestion(Option<Link>);

impl Suggestion {
    pub fn new(link: Link, levels: &'static [usize]) -> Self {
        Self(link.2(Some(levels)).then_some(link))
    }
}

impl Drop for Suggestion {
    fn drop(&mut self) {
        if let Some(link) = self.0 {
            link.2(None);
        }
    }
}

/// Whether this process runs just one test, so that every thread is that test's.
fn is_alone() -> bool {
    static IS_ALONE: OnceLock<bool> = OnceLock::new();
    *IS_ALONE.get_or_init(|| {
        let (mut is_exact, mut names, mut is_a_value) = (false, 0, true);
        for argument in std::env::args_os() {
            let argument = argument.to_string_lossy();
            is_exact |= argument == "--exact";
            names += usize::from(!is_a_value && !argument.starts_with('-'));
            let options = ["--color", "--format", "--logfile", "--skip", "--test-threads", "-Z"];
            is_a_value = options.contains(&&*argument);
        }
        is_exact && names == 1
    })
}

/// Whether the test on this thread calls the helper on another one. A thread does not know which
/// test has started it, so this runs the test once more, in a process of its own.
fn calls_on_other_thread_alone() -> bool {
    let thread = std::thread::current();
    let (Some(test), Ok(program), false) =
        (thread.name(), std::env::current_exe(), std::cfg!(miri))
    else {
        return false;
    };
    let mut command = std::process::Command::new(program);
    command.args(["--exact", test, "--include-ignored", "--nocapture"]);
    command.output().is_ok_and(|run| String::from_utf8_lossy(&run.stderr).contains(OTHER_THREAD))
}
