//! What libtest, the standard test harness, reports.
//!
//! A test and its children share the harness's standard output, and can print anything there. So
//! results are read from the file of `--logfile`, which only the harness writes. Where that file
//! is out of reach, as in an emulator, they are read from the summary, which comes last.

use std::collections::{BTreeMap, BTreeSet};

/// The harness's word on one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestStatus {
    Ok,
    Failed,
    Ignored,
}

/// The tests in the output of `--list`.
pub fn listed(stdout: &str) -> BTreeSet<String> {
    let names = stdout.lines().filter_map(|line| {
        line.strip_suffix(": test").or_else(|| line.strip_suffix(": benchmark"))
    });
    names.map(str::to_owned).collect()
}

/// Reads records such as `ok NAME`, `failed NAME` or `ignored: REASON NAME`, where a reason may
/// have several lines. With `--report-time`, a record ends in a time such as `<0.001s>`.
pub fn logged(log: &str, tests: &BTreeSet<String>) -> BTreeMap<String, TestStatus> {
    let mut statuses = BTreeMap::new();
    let mut open = None;
    for line in log.lines() {
        let status = *open.get_or_insert(match line.split([' ', ':']).next() {
            Some("ok" | "bench") => TestStatus::Ok,
            Some("ignored") => TestStatus::Ignored,
            _ => TestStatus::Failed,
        });
        let name = line.rsplit(' ').find(|word| !(word.starts_with('<') && word.ends_with("s>")));
        if let Some(name) = name.filter(|&name| tests.contains(name)) {
            statuses.insert(name.to_owned(), status);
            open = None;
        }
    }
    statuses
}

/// Reads the last summary, and the list of failures before it. If the summary is missing, or does
/// not count just these tests, nothing is known.
pub fn from_summary(stdout: &str, tests: &BTreeSet<String>) -> BTreeMap<String, TestStatus> {
    let Some((before, summary)) = stdout.rsplit_once("\ntest result: ") else {
        return BTreeMap::new();
    };
    let words: Vec<&str> = summary.split([' ', ';']).collect();
    let count = |what| words.windows(2).find(|pair| pair[1] == what)?[0].parse::<usize>().ok();
    let [passed, failed, ignored] =
        ["passed", "failed", "ignored"].map(|it| count(it).unwrap_or(0));
    if passed + failed + ignored != tests.len() {
        return BTreeMap::new();
    }
    let failures: BTreeSet<&str> =
        before.trim_end().lines().rev().take(failed).map(str::trim).collect();
    let status = |name: &str| match passed {
        _ if failures.contains(name) || failed == tests.len() => TestStatus::Failed,
        0 => TestStatus::Ignored,
        _ => TestStatus::Ok,
    };
    tests.iter().map(|name| (name.clone(), status(name))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tests(names: &[&str]) -> BTreeSet<String> {
        names.iter().map(|&name| name.to_owned()).collect()
    }

    #[test]
    fn a_reason_in_the_log_may_have_several_lines() {
        let log = "ignored: two\nok lines b\nok a\nfailed: no panic\n  here c\nfailed d\n";
        let statuses = logged(log, &tests(&["a", "b", "c", "d", "e"]));
        let status = Vec::from_iter(statuses.into_values());
        assert_eq!(
            status,
            [TestStatus::Ok, TestStatus::Ignored, TestStatus::Failed, TestStatus::Failed]
        );
    }

    #[test]
    fn only_the_last_summary_counts_and_only_if_it_fits() {
        let stdout = "\ntest result: ok. 2 passed; 0 failed; 0 ignored\n\nfailures:\n    b\n\n\
                      test result: FAILED. 1 passed; 1 failed; 0 ignored; 0 measured\n";
        let status = Vec::from_iter(from_summary(stdout, &tests(&["a", "b"])).into_values());
        assert_eq!(status, [TestStatus::Ok, TestStatus::Failed]);
        assert!(from_summary(stdout, &tests(&["a"])).is_empty());
        assert!(from_summary("test a ... ok\n", &tests(&["a"])).is_empty());
    }
}
