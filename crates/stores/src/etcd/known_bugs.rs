//! The releases of etcd that have a bug in `results/bugs`.

use std::ops::RangeInclusive;

struct Bug {
    /// Its number in etcd's tracker.
    number: u32,
    harm: &'static str,
    members: RangeInclusive<usize>,
    /// Each minor release of 3, and its patch releases that have the bug.
    releases: &'static [(u32, RangeInclusive<u32>)],
}

const BUGS: [Bug; 3] = [
    Bug {
        number: 20418,
        harm: "a deposed leader can serve stale linearizable reads",
        members: 2..=usize::MAX,
        releases: &[(4, 20..=41), (5, 0..=27), (6, 0..=8)],
    },
    Bug {
        number: 14370,
        harm: "a single member can lose acknowledged writes in a crash",
        members: 1..=1,
        releases: &[(4, 0..=20), (5, 0..=4)],
    },
    Bug {
        number: 13766,
        harm: "members can diverge after a crash",
        members: 2..=usize::MAX,
        releases: &[(5, 0..=2)],
    },
];

/// `versions` are those of the members that tell theirs.
pub(super) fn warning(versions: &[String], members: usize) -> Option<String> {
    let sentences = BUGS.iter().filter(|bug| bug.members.contains(&members)).filter_map(|bug| {
        let (version, fixed) = versions.iter().find_map(|version| {
            let (minor, patch) = version.strip_prefix("3.")?.split_once('.')?;
            let (minor, patch) = (minor.parse::<u32>().ok()?, patch.split(['-', '+']).next()?.parse().ok()?);
            let (_, patches) =
                bug.releases.iter().find(|(it, patches)| *it == minor && patches.contains(&patch))?;
            Some((version, format!("3.{minor}.{}", patches.end() + 1)))
        })?;
        Some(format!("in etcd {version}, {} (etcd-io/etcd#{}, fixed in {fixed})", bug.harm, bug.number))
    });
    Some(sentences.collect::<Vec<_>>().join("; ")).filter(|text| !text.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_is_warned_of_the_bugs_that_its_size_allows() {
        let of = |version: &str, members| warning(&[version.to_owned()], members).unwrap_or_default();
        assert!(of("3.6.8", 3).ends_with("#20418, fixed in 3.6.9)"));
        assert!(of("3.5.1", 3).contains("#13766") && !of("3.5.1", 3).contains("#14370"));
        assert!(of("3.5.1", 1).contains("#14370") && !of("3.5.1", 1).contains("#20418"));
        assert_eq!([of("3.6.9", 3), of("3.5.28", 3), of("3.4.19", 3), of("3.6.8", 1), of("odd", 3)], [""; 5]);
    }
}
