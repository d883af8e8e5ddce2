//! Reads a helper, and makes the model that it has by itself.

use std::collections::HashSet;
use std::rc::Rc;

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use proc_macro2::{Span, TokenStream};
use syn::{Error, Result};

use crate::model::{Gates, cells_of};
use crate::picks::Body;
use crate::syntax::{Helper, HelperArguments, Signature, used};
use crate::test::Test;

impl Helper {
    /// Reads a function and the `arguments` of its `#[covering_picks]`. `helpers` are those that its
    /// `uses` names, in order.
    ///
    /// # Errors
    ///
    /// With any mistake in its arguments or its picks. Those in the meaning of its conditions are
    /// left to [`alone`](Self::alone).
    pub fn read(
        id: String,
        signature: Signature,
        arguments: TokenStream,
        helpers: &[Rc<Self>],
    ) -> Result<Self> {
        let HelperArguments { conditions, paths } = HelperArguments::read(arguments.clone())?;
        let Body { tokens: body, picks } = Body::read(&signature.body, HashSet::new())?;
        if picks.is_empty() && paths.is_empty() {
            let message = "this helper has no picks; write `pick!(a, b)` where a value is used, \
                           or name other helpers in `uses = [..]`";
            return Err(Error::new(signature.name.span(), message));
        }
        let uses = used(paths, helpers)?;
        Ok(Self { id, signature, arguments, picks, uses, cfgs: Vec::new(), body, conditions })
    }

    /// The helper as if it were a test: its picks and conditions, with those of the helpers that it
    /// uses.
    ///
    /// # Errors
    ///
    /// With every independent mistake, each on its own tokens.
    pub fn alone(&self, call_site: Span) -> Result<Test> {
        // Its parameters are no factors, and the rows are no test's.
        let signature = Signature {
            generics: Vec::new(),
            parameters: Vec::new(),
            attributes: Vec::new(),
            ..self.signature.clone()
        };
        let arguments = &self.arguments;
        let arguments = quote::quote!(max_rows = 1_000_000_000, #arguments);
        let helpers = self.uses.iter().map(|used| used.helper.clone()).collect_vec();
        Test::using(&signature, arguments, call_site, &helpers).map(|(test, _)| test)
    }
}

impl Test {
    /// The rows of first values. A build has the first of them whose `cfg` predicates all hold.
    pub fn first_rows(&self) -> Vec<(Gates, Vec<Level>)> {
        let named = &self.model.named;
        let rows = named.plainest_rows(&[], &self.model.priority);
        rows.into_iter().map(|row| (named.gates(&cells_of(&row)), row)).collect_vec()
    }
}

#[cfg(feature = "tool")]
impl Test {
    /// The test that `#[covering_test(uses = [..])]` makes of a function with no picks of its own.
    ///
    /// # Errors
    ///
    /// If the `helpers` do not go together, as when two have a pick of one name.
    pub fn of_helpers(helpers: &[Rc<Helper>]) -> Result<Self> {
        let span = helpers.first().map_or_else(Span::call_site, |it| it.signature.name.span());
        let names = helpers.iter().map(|helper| &helper.signature.name);
        let signature = Signature::parse(
            quote::quote!(
                fn test() {}
            ),
            span,
        )?;
        Self::using(&signature, quote::quote!(uses = [#(#names),*]), span, helpers)
            .map(|(test, _)| test)
    }

    /// The value of [`PICKS_VARIABLE`](crate::environment::PICKS_VARIABLE) that gives helpers this `row`.
    pub fn picks_text(&self, row: &[Level]) -> String {
        let named = &self.model.named;
        let cells = named.present_cells(row).into_iter();
        cells
            .map(|it| format!("{}={}", named.factors[it.factor()].name, it.level()))
            .collect_vec()
            .join(",")
    }
}
