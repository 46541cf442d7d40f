//! The fields of one record, sorted by what they are for.

use super::names::Role;
use super::outcome;
use crate::error::excerpt;
use crate::parse::Ignored;
use crate::parse::cursor::Parse;
use crate::parse::datum::Datum;

/// One field of a record.
#[derive(Clone, Copy)]
pub(in crate::parse) struct Member<'r> {
    pub name: &'r [u8],
    pub role: Option<Role>,
    pub datum: &'r Datum<'r>,
}

impl<'r> Member<'r> {
    pub(in crate::parse) fn new(name: &'r [u8], datum: &'r Datum<'r>) -> Self {
        Self { name, role: Role::of(name), datum }
    }

    /// Whether it is neither nil nor an empty cell.
    pub(super) fn is_filled(&self) -> bool {
        !matches!(self.datum, Datum::Nil | Datum::Blank)
    }

    /// A sentence about it.
    pub(super) fn refusal(&self, cause: &str) -> String {
        format!("the {} `{}` {cause}", excerpt(self.name.trim_ascii()), self.datum.excerpt())
    }

    fn inner(&self) -> Option<impl Iterator<Item = Member<'r>> + use<'r>> {
        let Datum::Map(entries) = self.datum else { return None };
        Some(entries.iter().map(|(name, datum)| Member::new(name.text().unwrap_or_default(), datum)))
    }
}

pub(super) struct Members<'r> {
    all: &'r [Member<'r>],
    by_role: [Option<Member<'r>>; Role::COUNT],
}

impl<'r> Members<'r> {
    /// Takes the fields inside Porcupine's `input` and `output` as the record's own.
    pub(super) fn new(all: &'r [Member<'r>], ignored: &mut Ignored) -> Parse<Self> {
        let mut members = Self { all, by_role: [None; Role::COUNT] };
        for member in all {
            match (member.role, member.inner()) {
                (Some(Role::Input), Some(inner)) => {
                    for member in inner {
                        let role =
                            member.role.map(|role| if role == Role::Value { Role::Input } else { role });
                        members.add(role, member, ignored)?;
                    }
                }
                (Some(Role::Output), Some(inner)) => {
                    for member in inner {
                        let role = match member.role {
                            Some(Role::Value) => Some(Role::Returned),
                            // A response that repeats the request adds nothing to it.
                            Some(Role::Key | Role::Function | Role::Type | Role::Process) => None,
                            role => role,
                        };
                        members.add(role, member, ignored)?;
                    }
                }
                (role, _) => members.add(role, *member, ignored)?,
            }
        }
        Ok(members)
    }

    fn add(&mut self, role: Option<Role>, member: Member<'r>, ignored: &mut Ignored) -> Parse<()> {
        let role = match role {
            Some(Role::Serial) => return Ok(()),
            Some(Role::Type) if outcome::is_word(member.datum) => Role::Status,
            Some(Role::Type) => Role::Function,
            Some(role) => role,
            None => {
                ignored.add(member.name);
                return Ok(());
            }
        };
        match self.by_role[role as usize].replace(member) {
            Some(other) if other.name == member.name => {
                Err(format!("the field `{}` is given twice", excerpt(member.name)))
            }
            Some(other) => Err(self.ambiguous(&other, &member)),
            None => Ok(()),
        }
    }

    pub(super) fn get(&self, role: Role) -> Option<Member<'r>> {
        self.by_role[role as usize]
    }

    pub(super) fn filled(&self, role: Role) -> Option<Member<'r>> {
        self.get(role).filter(Member::is_filled)
    }

    pub(super) fn ambiguous(&self, one: &Member, other: &Member) -> String {
        let (one, other) = (excerpt(one.name), excerpt(other.name));
        self.refusal(&format!("`{one}` and `{other}` could mean the same, so rename or remove one"))
    }

    pub(super) fn refusal(&self, cause: &str) -> String {
        let names = self.all.iter().flat_map(|member| match member.inner() {
            Some(inner) => {
                inner.map(|inner| format!("{}.{}", excerpt(member.name), excerpt(inner.name))).collect()
            }
            None => vec![excerpt(member.name)],
        });
        found_and_needed(cause, names)
    }
}

pub(crate) fn found_and_needed(cause: &str, names: impl Iterator<Item = String>) -> String {
    const MOST: usize = 20;

    let mut names: Vec<String> = names.filter(|name| !name.is_empty()).take(MOST + 1).collect();
    if let Some(last) = names.get_mut(MOST) {
        *last = "…".to_owned();
    }
    format!(
        "{cause}. Fields found: {}. Fields needed: op, value, start and end for an operation, with client \
         and key if there are several; or, in JSON or EDN, type, f, process and value for an event",
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    )
}
