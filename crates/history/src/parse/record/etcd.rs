//! Tells the `operations.json` of etcd's robustness tests, which no register can score.

use super::members::Member;
use crate::parse::names::Role;

pub(super) const REFUSAL: &str = "this is a report of etcd's robustness tests, whose ranges, transactions and leases \
                                  are not operations on one key; those tests check it themselves, and `disorder \
                                  run etcd://HOST` scores a cluster";

pub(super) fn is_request(member: &Member) -> bool {
    let kinds = ["Txn", "Range", "LeaseGrant", "LeaseRevoke", "Defragment", "Compact"];
    member.role == Some(Role::Input)
        && member.datum.member("Type").is_some()
        && kinds.iter().any(|kind| member.datum.member(kind).is_some())
}
