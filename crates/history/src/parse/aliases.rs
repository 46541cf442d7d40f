//! The names that the user gives to fields and operations which the reader does not know.

use super::datum::Datum;
use super::function;
use super::names::Role;
use crate::Vocabulary;
use crate::recorded::{GROUP, TTL};

const IGNORED: &[u8] = b"ignore";

#[derive(Clone, Debug, Default)]
pub(crate) struct Aliases {
    fields: Vec<(Alias, Role)>,
    functions: Vec<Alias>,
}

impl Aliases {
    pub(crate) fn is_known(ours: &str, vocabularies: &[&Vocabulary]) -> bool {
        let mut models = vocabularies.iter().copied().map(Some).chain([None]);
        Self::role(ours).is_some()
            || models.any(|model| function::call(&Datum::Text(ours.as_bytes().into()), model).is_some())
    }

    /// The fields that only some models have are found by their names.
    fn role(ours: &str) -> Option<Role> {
        Role::of(ours.as_bytes()).or([TTL, GROUP].contains(&ours).then_some(Role::Unused))
    }

    pub(crate) fn add(&mut self, alias: Alias) {
        match Self::role(&alias.ours) {
            Some(role) => self.fields.push((alias, role)),
            None => self.functions.push(alias),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.functions.is_empty()
    }

    /// The name under which a field is read. `parent` is the field that holds it, or is empty.
    ///
    /// A field gives way to one that the user names for the same role. Values do not, since a request and its
    /// response may each have their own.
    pub(super) fn field<'n>(&'n self, parent: &[u8], name: &'n [u8]) -> &'n [u8] {
        let full_name = [parent, b".", name].concat();
        let is_named = |alias: &Alias| {
            [name, &full_name]
                .iter()
                .any(|name| alias.theirs.as_bytes().eq_ignore_ascii_case(name.trim_ascii()))
        };
        if let Some((alias, _)) = self.fields.iter().find(|(alias, _)| is_named(alias)) {
            return alias.ours.as_bytes();
        }
        let role = Role::of(name).filter(|role| !matches!(role, Role::Value | Role::Input | Role::Output));
        if self.fields.iter().any(|&(_, taken)| Some(taken) == role && taken != Role::Unused) {
            IGNORED
        } else {
            name
        }
    }

    /// Puts our names in place of the user's in the content of the field that we call `ours`.
    pub(super) fn translate(&self, theirs: &[u8], ours: &[u8], datum: &mut Datum) {
        match (Role::of(ours), datum) {
            (Some(Role::Input | Role::Output), Datum::Map(entries)) => {
                for (name, datum) in entries {
                    let Some(inner) = name.text() else { continue };
                    let ours = self.field(theirs, inner).to_vec();
                    self.translate(inner, &ours, datum);
                    *name = Datum::Text(ours.into());
                }
            }
            (Some(Role::Function | Role::Type), datum) => {
                let code = datum.integer().map_or_else(|| datum.excerpt(), |number| number.to_string());
                if let Some(alias) =
                    self.functions.iter().find(|it| it.theirs.eq_ignore_ascii_case(code.trim()))
                {
                    *datum = Datum::Text(alias.ours.clone().into_bytes().into());
                }
            }
            _ => {}
        }
    }
}

/// A field or an operation of the file's, under a name that the reader knows. It is written `OURS=THEIRS`, as in
/// `key=obj`, `read=0` or `ignore=region`.
#[derive(Clone, Debug)]
pub struct Alias {
    pub(crate) ours: String,
    pub(crate) theirs: String,
}
