//! Loops over `semver`: its requirements must agree with the order of its versions.

use ca_engine::covering;
use semver::{Version, VersionReq};

const OPERATORS: [&str; 5] = ["<", "<=", "=", ">=", ">"];
const NUMBERS: [u64; 4] = [0, 1, 10, u64::MAX];

/// 80 rows in place of 2,560.
#[test]
fn requirements_follow_the_order_of_releases() {
    let bounds = ["0.0.0", "0.1.10", "1.0.0", "1.10.1"].map(|text| Version::parse(text).unwrap());

    for (operator, bound, major, minor, patch, build) in
        covering!(OPERATORS, &bounds, NUMBERS, NUMBERS, NUMBERS, ["", "+build.5"]).strength(3)
    {
        assert_follows_order(operator, bound, &format!("{major}.{minor}.{patch}{build}"));
    }
}

/// The same does not hold for pre-releases, which `semver` leaves out on purpose. Without
/// `should_panic`, this shows how `check` finds that out.
#[test]
#[should_panic(expected = r#"pre = "-rc.1""#)]
fn pre_releases_do_not() {
    let bound = Version::new(1, 1, 0);

    covering!(operator in ["<", "<="], major in 0..2, minor in 0..3, patch in 0..3, pre in ["", "-rc.1"])
        .require(|(_, major, minor, ..)| (*major, *minor) < (bound.major, bound.minor))
        .check(|(operator, major, minor, patch, pre)| {
            assert_follows_order(operator, &bound, &format!("{major}.{minor}.{patch}{pre}"));
        });
}

/// A body that uses `?` goes into `try_check`.
#[test]
fn a_version_is_printed_as_it_was_written() {
    covering!(major in NUMBERS, minor in NUMBERS, pre in ["", "-0", "-rc.1"], build in ["", "+build.5"])
        .try_check(|(major, minor, pre, build)| {
            let text = format!("{major}.{minor}.0{pre}{build}");
            assert_eq!(Version::parse(&text)?.to_string(), text);
            Ok(())
        });
}

fn assert_follows_order(operator: &str, bound: &Version, version: &str) {
    let version = Version::parse(version).unwrap();
    let requirement = VersionReq::parse(&format!("{operator}{bound}")).unwrap();
    let sign = match version.cmp_precedence(bound) {
        std::cmp::Ordering::Less => '<',
        std::cmp::Ordering::Equal => '=',
        std::cmp::Ordering::Greater => '>',
    };
    let is_in_range = operator.contains(sign);
    assert!(requirement.matches(&version) == is_in_range, "{requirement} is wrong about {version}");
}
