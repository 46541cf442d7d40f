//! Makes a workload from the address of a store that is already running.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use disorder_report::terminal::tell;
use toml::{Table, Value};

use super::Workload;
use super::url::Url;
use crate::document::{Document, Override};

const PASSWORD_VARIABLE: &str = "DISORDER_PASSWORD";
/// What errors call the workload, since the address itself may hold a password.
const SOURCE: &str = "the workload for this address";
const LEAST_CLIENTS: usize = 8;
const NO_LIMITS: &str = "
# With limits, a run exits 1 when the store breaks them:
# [expect]
# max_i = 0
";

/// Asks the store what it is, and writes the workload into the current folder for next time.
///
/// It sets an environment variable, and so must be called before the process starts a thread.
pub(super) fn workload(address: &str, overrides: &[Override]) -> Result<Workload> {
    let url = Url::parse(address)?;
    if let Some(password) = &url.password {
        #[allow(unsafe_code)]
        // SAFETY: there is no other thread yet.
        unsafe {
            std::env::set_var(PASSWORD_VARIABLE, password);
        }
    }
    // Without a login in the address, a password that happens to be in the environment is sent nowhere.
    let has_password = (url.user.is_some() || url.password.is_some())
        && std::env::var_os(PASSWORD_VARIABLE).is_some_and(|password| !password.is_empty());
    ensure!(
        has_password || url.user.is_none(),
        "the user has no password; put it in the address, or in the environment variable {PASSWORD_VARIABLE}"
    );
    ensure!(
        !has_password || url.user.is_some() || url.kind == "redis",
        "this store has no login without a user, as in {}://USER:PASSWORD@HOST",
        url.kind
    );

    let name: String = format!("{}-{}", url.kind, url.endpoint).replace(['[', ']'], "").replace(':', "-");
    let document = |endpoints: &[String], settings: &Table| {
        let mut existing = Table::from_iter([("endpoints".to_owned(), Value::from(endpoints.to_vec()))]);
        existing.extend(url.user.clone().map(|user| ("user".to_owned(), user.into())));
        existing.extend(has_password.then(|| ("password_env".to_owned(), PASSWORD_VARIABLE.into())));
        existing.extend(url.tls.then(|| ("tls".to_owned(), true.into())));
        let mut store = Table::from_iter([("kind".to_owned(), url.kind.into())]);
        store.extend(settings.clone());
        store.insert("existing".to_owned(), existing.into());
        let (name, clients) = (name.clone(), endpoints.len().max(LEAST_CLIENTS) as i64);
        let table = toml::toml! {
            name = name
            store = store
            load = { duration = "10s", clients = clients, keys = 4, rate = 200, timeout = "2s" }
        };
        let mut document = Document::from_text(SOURCE, table.to_string())?;
        overrides.iter().try_for_each(|change| document.apply(change))?;
        anyhow::Ok(document)
    };

    // The overrides may be needed to connect at all, as is `ca_file`.
    let first = Workload::from_document(
        &document(std::slice::from_ref(&url.endpoint), &Table::new())?,
        Path::new(""),
    )?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let survey = runtime.block_on(first.store.survey());
    let survey = survey.with_context(|| format!("cannot use the {} at {}", url.kind, url.endpoint))?;
    tell(&format!("Found {}, at {}.", survey.found, survey.endpoints.join(", ")));
    survey.left_out.iter().for_each(|reason| tell(&format!("Left out: {reason}")));

    let document = document(&survey.endpoints, &survey.settings)?;
    let workload = Workload::from_document(&document, Path::new(""))?;
    let table: Table = document.parse()?;
    let hint = if table.contains_key("expect") { "" } else { NO_LIMITS };
    save(
        &format!("{name}.toml"),
        &format!("# {}.\n{table}{hint}", survey.found.escape_debug()),
        has_password,
    );
    Ok(workload)
}

/// The run does not depend on the file, so a failure is only mentioned.
fn save(file: &str, text: &str, has_password: bool) {
    let login =
        if has_password { format!(", with the password in {PASSWORD_VARIABLE}") } else { String::new() };
    let written = File::create_new(file).and_then(|mut file| file.write_all(text.as_bytes()));
    tell(&match (written, fs::read_to_string(file)) {
        (_, Ok(saved)) if saved == text => format!("Next time{login}: disorder run {file}"),
        (Err(_), Ok(_)) => {
            format!("Kept your {file}, which differs. This run's workload goes into its results.")
        }
        (Err(error), _) | (_, Err(error)) => {
            format!("Cannot write {file} ({error}). This run's workload goes into its results.")
        }
        (Ok(()), Ok(_)) => format!("Wrote {file}."),
    });
}
