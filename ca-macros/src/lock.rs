//! Reads the package's lockfile, and makes the compiler watch it.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use ca_spec::environment::{
    LOCKED_VARIABLE, PROBE_VARIABLE, ROW_VARIABLE, SEED_VARIABLE, STRENGTH_VARIABLE,
};
use ca_spec::{Entry, Key, LOCKFILE_NAME, LockError, Lockfile};
use proc_macro2::TokenStream;
use quote::quote;

/// A lockfile's entries by key. If a key repeats, its first entry counts.
pub(crate) type Index = HashMap<Key, Entry>;

/// Comparing a large file's bytes for each of its many tests would take quadratic time. So if a
/// file is larger than this and has the same modification time, it is assumed to be unchanged for
/// [`TRUSTED`] after each comparison.
const LARGE: usize = 64 * 1024;
const TRUSTED: Duration = Duration::from_millis(50);

struct Cached {
    path: PathBuf,
    bytes: Vec<u8>,
    /// The file's modification time, and when its bytes were last compared.
    compared: (Option<SystemTime>, Instant),
    index: Result<Arc<Index>, LockError>,
    /// The crate that last had the file included.
    tracked_in: Option<String>,
}

/// Parsing is slow in an unoptimised macro, so it is done once for all tests. An editor keeps this
/// process alive across packages and edits, so a cached result is used only for the same path and
/// the same bytes.
static CACHE: Mutex<Vec<Cached>> = Mutex::new(Vec::new());

fn cache() -> MutexGuard<'static, Vec<Cached>> {
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where the package's lockfile would be, if Cargo is the caller.
pub(crate) fn path() -> Option<PathBuf> {
    Some(Path::new(&std::env::var_os("CARGO_MANIFEST_DIR")?).join(LOCKFILE_NAME))
}

/// The file's entries, of which there are none if it does not exist.
pub(crate) fn read(path: &Path) -> Result<Arc<Index>, String> {
    let modified = path.metadata().and_then(|metadata| metadata.modified()).ok();
    let is_trusted = |cached: &Cached| {
        cached.bytes.len() > LARGE
            && modified.is_some()
            && cached.compared.0 == modified
            && cached.compared.1.elapsed() < TRUSTED
    };
    let mut cache = cache();
    let at = cache.iter().position(|cached| cached.path == path);
    if let Some(at) = at.filter(|&at| is_trusted(&cache[at])) {
        return cache[at].index.clone().map_err(|cause| cause.to_string());
    }
    let old = at.map(|at| cache.swap_remove(at));
    let bytes = match std::fs::read(path) {
        Ok(bytes) => bytes,
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Arc::default()),
        Err(cause) => return Err(format!("cannot read {}: {cause}", path.display())),
    };
    let (index, tracked_in) = match old.filter(|old| old.bytes == bytes) {
        Some(old) => (old.index, old.tracked_in),
        None => (Lockfile::parse(&bytes).map(by_key), None),
    };
    let (path, compared) = (path.to_owned(), (modified, Instant::now()));
    cache.push(Cached { path, bytes, compared, index: index.clone(), tracked_in });
    index.map_err(|cause| cause.to_string())
}

fn by_key(lockfile: Lockfile) -> Arc<Index> {
    Arc::new(lockfile.entries.into_iter().rev().map(|entry| (entry.key.clone(), entry)).collect())
}

/// Items that make Cargo rebuild when the lockfile or one of the variables changes.
///
/// The compiler copies an included file each time, which for many tests would take quadratic time.
/// So only the first test of a crate includes it, and these items must stand outside any `cfg`,
/// which could remove that test.
pub(crate) fn tracking() -> TokenStream {
    let this_crate = Some(std::env::var("CARGO_CRATE_NAME").unwrap_or_default());
    let is_first = |cached: &mut Cached| {
        std::mem::replace(&mut cached.tracked_in, this_crate.clone()) != this_crate
    };
    let include = path()
        .is_some_and(|path| cache().iter_mut().find(|it| it.path == path).is_some_and(is_first));
    let file = format!("/{LOCKFILE_NAME}");
    let include = include.then(|| quote! { let _ = ::core::include_str!(::core::concat!(::core::env!("CARGO_MANIFEST_DIR"), #file)); });
    quote! {
        const _: () = {
            #include
            let _ = ::core::option_env!(#LOCKED_VARIABLE);
            let _ = ::core::option_env!(#STRENGTH_VARIABLE);
            let _ = ::core::option_env!(#SEED_VARIABLE);
            let _ = ::core::option_env!(#PROBE_VARIABLE);
            let _ = ::core::option_env!(#ROW_VARIABLE);
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_follows_both_path_and_content() {
        let folder = tempfile::tempdir().unwrap();
        let (a, b) = (folder.path().join("a"), folder.path().join("b"));
        let write = |path: &Path, name: &str| {
            let entry = format!(
                "[[array]]\nt = 1\nfactors = [{{ name = '{name}', values = ['0'] }}]\nrows = [[0]]"
            );
            std::fs::write(path, format!("version = 1\n{entry}")).unwrap();
        };
        let names = |path: &Path| {
            Vec::from_iter(read(path).unwrap().keys().map(|key| key.factors[0].name.clone()))
        };

        write(&a, "x");
        write(&b, "y");
        assert_eq!([names(&a), names(&b)], [["x"], ["y"]]);
        write(&a, "z");
        assert_eq!(names(&a), ["z"]);
        std::fs::remove_file(&a).unwrap();
        assert!(names(&a).is_empty());
    }
}
