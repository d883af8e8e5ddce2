//! The result of `features`.

pub mod progress;
mod text;

use serde::Serialize;

/// The jobs that GitHub Actions takes from one matrix.
const MAX_MATRIX_JOBS: usize = 256;

/// The features to pass, beside `--no-default-features`.
pub type Set = Vec<String>;

#[derive(Serialize)]
pub struct Report {
    pub ok: bool,
    packages: Vec<Package>,
    /// Whether nextest found no test in any set of any package, which is no pass.
    #[serde(skip)]
    pub ran_no_test: bool,
}

#[derive(Serialize)]
pub struct Package {
    pub name: String,
    pub manifest: String,
    pub t: usize,
    /// The number of features, or groups of them, that go on and off.
    #[serde(skip)]
    pub varied: usize,
    pub sets: Vec<Set>,
    /// `None` if the sets were only listed.
    #[serde(flatten)]
    pub result: Option<Finding>,
}

/// What running one package's sets showed.
#[derive(Serialize)]
pub struct Finding {
    pub status: Status,
    pub failed: Vec<Set>,
    /// The sets that failed, and passed when run again.
    pub flaky: Vec<Set>,
    /// The sets that were left out, because the command fails whatever the features or was interrupted.
    pub not_run: usize,
    pub extra_runs: usize,
    /// Whether `--max-runs` ended the search for causes.
    pub cut_short: bool,
    pub causes: Vec<Cause>,
    /// The distinct errors of all the sets that were run.
    pub errors: Vec<Failure>,
    pub warnings: Vec<Warning>,
    /// Features that Cargo turned on in sets that were intended to have them off.
    pub forced_on: Vec<String>,
    /// The causes as the text has them, where a group of features is one entry.
    #[serde(skip)]
    pub entries: Vec<Entry>,
    /// The errors of the sets that hold no cause.
    #[serde(skip)]
    pub unexplained: Vec<Failure>,
    #[serde(skip)]
    pub advice: Option<Advice>,
    /// The number of runs that passed for want of a test.
    #[serde(skip)]
    pub without_tests: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passed,
    Flaky,
    Failed,
    /// No set is known to pass, though they do not all fail alike.
    EverySetFails,
    FailsWhateverTheFeatures,
    Interrupted,
}

#[derive(Debug, Serialize)]
pub struct Cause {
    pub on: Vec<String>,
    pub off: Vec<String>,
    pub confirmed: bool,
    #[serde(flatten)]
    pub failure: Failure,
}

/// An error, and a command that gave it.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    pub error: String,
    pub place: Option<String>,
    /// The whole message.
    pub message: String,
    pub rerun: String,
    /// The test that failed, and the further lines of its message. `message` has both.
    #[serde(skip)]
    pub test: Option<String>,
    #[serde(skip)]
    pub details: Vec<String>,
    /// The same for failures that went wrong in the same way.
    #[serde(skip)]
    pub label: String,
}

/// One of the compiler's warnings, and the smallest set that gave it.
#[derive(Serialize)]
pub struct Warning {
    pub warning: String,
    pub place: Option<String>,
    pub set: Set,
}

/// A cause, or a family of them.
pub struct Entry {
    pub subject: Subject,
    pub is_confirmed: bool,
    /// Whether the package refuses these features on purpose.
    pub is_intended: bool,
    pub failure: Failure,
    /// The errors of all the sets that it explains.
    pub others: Vec<Failure>,
}

pub enum Subject {
    Features { on: Vec<String>, off: Vec<String> },
    SeveralOf(Vec<String>),
    NotOneOf(Vec<String>),
}

/// The settings that would leave out the sets whose failure is intended.
pub struct Advice {
    /// The lines of the whole table, with the settings that the package has already.
    pub table: Vec<String>,
    /// The new settings as options, if all of them have one.
    pub options: Vec<String>,
    /// Whether the manifest has our table.
    pub has_table: bool,
}

/// A value for `strategy.matrix` in GitHub Actions.
#[derive(Serialize)]
pub struct Matrix<'r> {
    include: Vec<Job<'r>>,
}

#[derive(Serialize)]
pub struct Job<'r> {
    package: &'r str,
    features: String,
    manifest: &'r str,
}

impl Report {
    pub fn new(mut packages: Vec<Package>) -> Self {
        let ran_no_test = packages.iter().any(Package::has_no_tests)
            && packages.iter().all(|it| it.has_no_tests() || it.sets.is_empty());
        for package in &mut packages {
            if ran_no_test
                && package.has_no_tests()
                && let Some(finding) = &mut package.result
            {
                finding.status = Status::Failed;
            }
        }
        let mut results = packages.iter().filter_map(|package| package.result.as_ref());
        Self { ok: results.all(|finding| finding.status == Status::Passed), packages, ran_no_test }
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let jobs = self.packages.iter().flat_map(|package| {
            let (name, manifest) = (&package.name, &package.manifest);
            package.sets.iter().map(|set| Job { package: name, features: set.join(","), manifest })
        });
        Matrix { include: jobs.collect() }
    }
}

impl Matrix<'_> {
    pub fn warning(&self) -> Option<String> {
        (self.include.len() > MAX_MATRIX_JOBS).then(|| {
            format!(
                "GitHub Actions refuses a matrix of more than {MAX_MATRIX_JOBS} jobs, and this has {}; give each job a `--partition` instead",
                self.include.len()
            )
        })
    }
}

impl Package {
    /// Whether every set passed for want of a test.
    fn has_no_tests(&self) -> bool {
        self.result.as_ref().is_some_and(|finding| {
            finding.status == Status::Passed && finding.without_tests >= self.sets.len().max(1)
        })
    }

    pub fn is_interrupted(&self) -> bool {
        self.result.as_ref().is_some_and(|finding| finding.status == Status::Interrupted)
    }
}
