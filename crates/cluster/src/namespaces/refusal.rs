//! Why the system allows no private network, and what to do about it.

use std::io;

/// Each setting of the kernel that can forbid it, the value that does, and one that does not.
const SETTINGS: [(&str, &str, &str); 4] = [
    ("user.max_user_namespaces", "0", "15000"),
    ("user.max_net_namespaces", "0", "15000"),
    ("kernel.unprivileged_userns_clone", "0", "1"),
    ("kernel.apparmor_restrict_unprivileged_userns", "1", "0"),
];

pub(super) fn explain(error: io::Error) -> anyhow::Error {
    let fix = how_to_allow();
    anyhow::anyhow!(
        "this system does not allow the user namespaces that a private network needs: {error}\n  \
         help: {fix}\n  \
         or:   run the nodes in containers, with `image` in [store]"
    )
}

/// What would let this user have user namespaces.
pub(crate) fn how_to_allow() -> String {
    fix(|name| std::fs::read_to_string(format!("/proc/sys/{}", name.replace('.', "/"))).ok())
}

fn fix(setting: impl Fn(&str) -> Option<String>) -> String {
    let forbids = |(name, forbidding, _): &(&str, &str, &str)| {
        setting(name).is_some_and(|value| value.trim() == *forbidding)
    };
    match SETTINGS.into_iter().find(forbids) {
        Some((name, _, allowing)) => format!("allow them with `sudo sysctl -w {name}={allowing}`"),
        None => "if disorder itself runs in a container, start that with `--security-opt seccomp=unconfined \
                 --security-opt apparmor=unconfined`"
            .to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fix_names_the_setting_that_forbids_it() {
        let ubuntu = |name: &str| Some(if name.starts_with("user.") { "63000\n" } else { "1\n" }.to_owned());
        assert!(fix(ubuntu).contains("sysctl -w kernel.apparmor_restrict_unprivileged_userns=0"));
        assert!(fix(|_| None).contains("in a container"));
    }
}
