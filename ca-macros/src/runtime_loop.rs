// The loop in which `cargo covering explore` runs many rows in one process. This text follows that of
// `runtime.rs` in each test that can use it, so it is kept short.

/// The levels of the row that is running, as pairs of bytes. Empty outside the loop.
static EXPLORED: std::sync::Mutex<&[u8]> = std::sync::Mutex::new(&[]);

/// The row that a case has to run in place of its own. If `variable` names a file of rows, the
/// first call does not return: it has `start_loop` run them.
fn explored_row(variable: &str, start_loop: fn(std::ffi::OsString)) -> &'static [u8] {
    let row = *EXPLORED.lock().unwrap();
    if row.is_empty() {
        if let Some(path) = std::env::var_os(variable) {
            start_loop(path);
        }
    }
    row
}

/// Calls `passes` for each row in the file, up to the first that fails, and ends the process.
///
/// The file starts with a stride. After every so many rows, the number that have passed is added to
/// a second file. A failure adds that number and then `u32::MAX`.
fn run_rows(mut path: std::ffi::OsString, passes: fn() -> bool) {
    let file: &'static [u8] = std::fs::read(&path).unwrap().leak();
    path.push(".passed");
    // This fails in a child process of the test, which must not run the rows a second time.
    let mut progress = std::fs::File::create_new(&path).unwrap();
    let mut report = |count: u32| std::io::Write::write_all(&mut progress, &count.to_le_bytes());
    let (stride, mut rows, mut passed) = (u32::from(file[0]), &file[1..], 0);
    while !rows.is_empty() {
        if passed % stride == 0 {
            report(passed).unwrap();
        }
        let (row, rest) = rows.split_at(2 * TEST.factors.len());
        *EXPLORED.lock().unwrap() = row;
        if !std::matches!(std::panic::catch_unwind(passes), Ok(true)) {
            break;
        }
        rows = rest;
        passed += 1;
    }
    report(passed).unwrap();
    if !rows.is_empty() {
        report(u32::MAX).unwrap();
    }
    std::process::exit(0)
}
