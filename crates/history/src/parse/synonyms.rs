//! An event whose fields have other names than Jepsen's. They mean what they do in a record.

use super::cursor::Parse;
use super::datum::Datum;
use super::fields::{Field, Fields};
use super::names::Role;
use super::record::{self, Member, Members, Status, outcome, values};
use super::{Call, Clues, Item, Parsed, event, function};
use crate::EventKind;
use crate::recorded::{FINAL_READ, MISMATCH};

pub(super) fn interpret(given: &Fields, parsed: &mut Parsed) -> Parse<Item> {
    let mut all: Vec<Member> = given.others.iter().map(|(name, datum)| Member::new(name, datum)).collect();
    let is_kind =
        |it: &Member| matches!(it.role, Some(Role::Type | Role::Status)) && event::kind(it.datum).is_some();
    let kind = given.kind.clone().or_else(|| Some(field(all.remove(all.iter().position(is_kind)?))));
    all.retain(|member| !member.role.is_some_and(|role| has_jepsens_name(given, role)));
    let value = given.value.as_ref().filter(|value| !matches!(value.datum, Datum::List(_)));
    all.extend(value.map(|value| Member::new(b"value", &value.datum)));
    // Maelstrom marks the reads that end a test.
    let is_mark = |it: &mut Member| parsed.vocabulary.is_some() && it.name.eq_ignore_ascii_case(b"final?");
    let is_final =
        all.extract_if(.., is_mark).filter(|mark| outcome::truth(mark.datum) == Some(true)).count() > 0;
    let members = Members::new(&all, parsed.vocabulary)?;

    let or_other = |own: &Option<_>, role| own.clone().or_else(|| members.filled(role).map(field));
    let mut fields = Fields {
        kind,
        function: or_other(&given.function, Role::Function),
        process: or_other(&given.process, Role::Process),
        key: or_other(&given.key, Role::Key),
        value: given.value.clone(),
        time: given.time.clone(),
        node: or_other(&given.node, Role::Node),
        error: given.error.clone().or_else(|| outcome::error(&members).map(field)),
        indexed: given.indexed,
        repeated: given.repeated.clone(),
        others: given.others.clone(),
    };
    let kind = fields.kind.as_ref().and_then(|kind| event::kind(&kind.datum));
    let call =
        fields.function.as_ref().and_then(|function| function::call(&function.datum, parsed.vocabulary));
    if is_final && matches!(call, Some((Call::Read | Call::Exchange, 0))) {
        fields.function = word(FINAL_READ);
    }
    let call = call.map(|(call, _)| call);
    match (kind, call) {
        (Some(EventKind::Invoke), Some(call)) => complete_request(&mut fields, &members, call)?,
        (Some(EventKind::Ok), Some(call)) => {
            complete_response(&mut fields, &members, call, &mut parsed.clues)?
        }
        _ => fields.value = or_other(&given.value, Role::Value),
    }

    let mut item = event::in_jepsens_names(&fields, parsed)?;
    let edge = if kind == Some(EventKind::Invoke) { Role::Start } else { Role::End };
    let time = members.filled(Role::Time).or(members.filled(edge)).filter(|_| given.time.is_none());
    if let (Some(time), Item::Nemesis(_, stamp) | Item::Client(super::ClientEvent { time: stamp, .. })) =
        (time, &mut item)
    {
        *stamp = record::stamp(time)?;
    }
    if let Item::Client(event) = &item {
        parsed.clues.add_unknown(&members.unknown, event, event.kind == EventKind::Invoke);
    }
    Ok(item)
}

/// Such a field is the one that counts, as in a history of Jepsen's that has a `process` and a `client`.
fn has_jepsens_name(fields: &Fields, role: Role) -> bool {
    match role {
        Role::Function | Role::Type => fields.function.is_some(),
        Role::Process => fields.process.is_some(),
        Role::Key => fields.key.is_some(),
        Role::Value => fields.value.is_some(),
        Role::Time | Role::Start | Role::End => fields.time.is_some(),
        Role::Node => fields.node.is_some(),
        Role::Error => fields.error.is_some(),
        _ => false,
    }
}

fn field(member: Member<'_>) -> Field<'_> {
    Field { datum: member.datum.clone(), source: b"" }
}

fn word(text: &'static str) -> Option<Field<'static>> {
    Some(Field { datum: Datum::Text(text.as_bytes().into()), source: b"" })
}

fn complete_request<'a>(fields: &mut Fields<'a>, members: &Members<'a>, call: Call) -> Parse<()> {
    let own = fields.value.as_ref().map(|value| &value.datum);
    match (call, members.get(Role::Expected)) {
        _ if matches!(own, Some(Datum::List(_))) => {}
        (Call::CompareAndSet, Some(expected)) => {
            let pair = values::given(members)?
                .map(|new| Datum::List(vec![expected.datum.clone(), new.datum.clone()]));
            fields.value = pair.map(|datum| Field { datum, source: b"" });
        }
        _ if own.is_some_and(|own| !own.is_zero()) => {}
        (Call::Read | Call::FinalRead | Call::Delete, _) => {
            fields.value = members.get(Role::Value).map(field)
        }
        _ => fields.value = values::given(members)?.map(field),
    }
    Ok(())
}

fn complete_response<'a>(
    fields: &mut Fields<'a>,
    members: &Members<'a>,
    call: Call,
    clues: &mut Clues,
) -> Parse<()> {
    // The type has said that it succeeded, so a field that cannot be read as an outcome is about something else.
    let output = values::output_as_outcome(members, call).unwrap_or(None);
    match outcome::status(members, call, output) {
        Ok(Status::Mismatch) => (fields.kind, fields.error) = (word("fail"), word(MISMATCH)),
        Ok(Status::KeyMissing) if call.is_read() => {
            fields.value = Some(Field { datum: Datum::Nil, source: b"" })
        }
        Ok(Status::Fail) => fields.kind = word("fail"),
        Ok(Status::Unknown) => fields.kind = word("info"),
        Ok(Status::NotOk) => {
            outcome::note_denial(members, call, clues);
            fields.kind = word("info");
        }
        _ if call.is_read() => {
            let own = fields.value.as_ref().map(|value| &value.datum);
            let is_unset = own.is_none_or(|own| {
                own.is_zero() || matches!(own, Datum::List(it) if it.last() == Some(&Datum::Nil))
            });
            if is_unset || members.has_own(Role::Returned) {
                fields.value = values::read(members)?.map(field).or(fields.value.take());
            }
        }
        _ if call == Call::Exchange => {
            fields.value = values::read(members)?.map(field).or(fields.value.take())
        }
        _ => fields.value = fields.value.take().or(members.get(Role::Value).map(field)),
    }
    Ok(())
}
