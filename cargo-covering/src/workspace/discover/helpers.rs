//! Reads the helpers that `uses` names, wherever in the workspace they are.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use ca_spec::{Helper, HelperPath, Signature, helper_paths};

use super::candidate::Candidate;
use crate::workspace::source::names::{CandidateId, HELPER_ATTRIBUTE, Meaning, Namespace};
use crate::workspace::source::resolve::WorkspaceNames;
use crate::workspace::source::tokens::{has_variable, normalised};

/// The most ways in which `cfg` variants of its helpers can combine for one attribute.
const MAX_VARIANTS: usize = 64;

/// Why the helpers of an attribute are not known.
#[derive(Clone)]
pub enum Unknown {
    /// Only the compiler can tell them, for this reason.
    Unlockable(String),
    Wrong(syn::Error),
}

/// A helper, once for each way in which `cfg` can choose those that it uses.
type Variants = Result<Vec<Rc<Helper>>, Unknown>;

/// What has been read of each helper.
#[derive(Default)]
pub struct HelperCache(RefCell<HashMap<CandidateId, Variants>>);

/// Declares the function of each of a crate's `candidates` in its `namespace`. Which attribute a
/// candidate has can only be told once all names are declared.
pub fn declare(candidates: &[Candidate], namespace: &mut Namespace) {
    for (position, candidate) in candidates.iter().enumerate() {
        if !candidate.context.is_template && !candidate.context.is_body {
            let module = &candidate.scope.module;
            let id = CandidateId { krate: module.krate, position };
            namespace.declare(
                module,
                candidate.name().trim_start_matches("r#"),
                Meaning::Helper(id),
            );
        }
    }
}

/// Finds and reads helpers.
pub struct Helpers<'s> {
    pub names: WorkspaceNames<'s>,
    /// Those of each crate.
    pub candidates: Vec<&'s [Candidate]>,
    pub cache: &'s HelperCache,
}

impl Helpers<'_> {
    /// Whether the attribute is `#[covering_picks]`.
    pub fn is_helper(&self, candidate: &Candidate) -> bool {
        let path = candidate.scope.reference(candidate.attribute.path.clone());
        candidate.attribute.name() == HELPER_ATTRIBUTE || self.names.is_helper_attribute(&path)
    }

    /// A helper for each item of the attribute's `uses`, for each way in which `cfg` can choose them.
    pub fn used_by(&self, candidate: &Candidate) -> Result<Vec<Vec<Rc<Helper>>>, Unknown> {
        self.used_within(candidate, &[])
    }

    /// The helper that this candidate is, for each way in which `cfg` can choose those that it uses.
    pub fn read(&self, id: CandidateId) -> Variants {
        self.read_within(id, &[])
    }

    /// `outer` are the helpers that are being read, each of which uses the next.
    fn used_within(
        &self,
        candidate: &Candidate,
        outer: &[CandidateId],
    ) -> Result<Vec<Vec<Rc<Helper>>>, Unknown> {
        let mut lists = vec![Vec::new()];
        // A mistake in the arguments is reported when they are read in full.
        for path in helper_paths(normalised(candidate.attribute.arguments())).unwrap_or_default() {
            let mut variants = Vec::new();
            for id in self.named(&path, candidate)? {
                if let Some(start) = outer.iter().position(|&own| own == id) {
                    return Err(self.circle(&outer[start..], &path));
                }
                variants.extend(self.read_within(id, outer)?);
            }
            if lists.len() * variants.len() > MAX_VARIANTS {
                return Err(Unknown::Unlockable(
                    "this test's helpers have too many `cfg` variants".into(),
                ));
            }
            let longer = |list: &Vec<Rc<Helper>>| {
                Vec::from_iter(variants.iter().map(|it| [list, std::slice::from_ref(it)].concat()))
            };
            lists = lists.iter().flat_map(longer).collect();
        }
        Ok(lists)
    }

    /// The helpers that `path` leads to, where `user` has it.
    fn named(&self, path: &HelperPath, user: &Candidate) -> Result<Vec<CandidateId>, Unknown> {
        let mut found = self.names.helpers(&user.scope.reference(path.segments.clone()));
        found.retain(|&id| self.is_helper(self.candidate(id)));
        if found.is_empty() {
            return Err(Unknown::Unlockable(format!(
                "this uses `{}`, which is outside the workspace or has no `#[covering_picks]`",
                path.segments.join("::")
            )));
        }
        Ok(found)
    }

    fn read_within(&self, id: CandidateId, outer: &[CandidateId]) -> Variants {
        if let Some(known) = self.cache.0.borrow().get(&id) {
            return known.clone();
        }
        let result = self.read_anew(id, &[outer, &[id]].concat());
        self.cache.0.borrow_mut().insert(id, result.clone());
        result
    }

    fn read_anew(&self, id: CandidateId, chain: &[CandidateId]) -> Variants {
        let candidate = self.candidate(id);
        let (arguments, span) =
            (normalised(candidate.attribute.arguments()), candidate.attribute.span());
        if has_variable(arguments.clone()) || !candidate.is_function_known() {
            return Err(Unknown::Unlockable(
                "a helper that this uses depends on `$` variables".into(),
            ));
        }
        let signature = Signature::of_helper(candidate.function_under(|_| true), span)
            .map_err(Unknown::Wrong)?;
        let mut variants = Vec::new();
        for helpers in self.used_within(candidate, chain)? {
            let text = format!("{}.{}", id.krate, id.position);
            let helper = Helper::read(text, signature.clone(), arguments.clone(), &helpers);
            variants.push(Rc::new(helper.map_err(Unknown::Wrong)?));
        }
        Ok(variants)
    }

    fn circle(&self, members: &[CandidateId], path: &HelperPath) -> Unknown {
        let mut names =
            Vec::from_iter(members.iter().map(|&id| format!("`{}`", self.candidate(id).name())));
        names.push(names[0].clone());
        let message = format!(
            "helpers use each other in a circle: {}; remove one of their `uses`",
            names.join(" uses ")
        );
        Unknown::Wrong(syn::Error::new(path.span, message))
    }

    fn candidate(&self, id: CandidateId) -> &Candidate {
        &self.candidates[id.krate][id.position]
    }
}
