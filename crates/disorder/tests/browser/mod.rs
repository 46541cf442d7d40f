//! Drives headless Chromium through its DevTools pipe, which needs no driver and opens no port.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use nix::{
    sys::signal::{Signal, killpg},
    unistd::{Pid, geteuid},
};
use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(120);

/// Keeps the browser itself off the network.
const FLAGS: [&str; 9] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];

/// One file, open in a browser of its own.
pub(crate) struct Page {
    browser: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    events: Vec<Value>,
    _profile: TempDir,
}

/// Loads `file` in a desktop-sized window. Without a browser, reports the test as skipped.
pub(crate) fn open(file: &Path) -> Option<Page> {
    let Some(program) = find_browser() else {
        crate::support::skip("no browser; install Chromium, or set DISORDER_TEST_BROWSER to its path");
        return None;
    };
    let mut page = Page::launch(&program);
    let target = page.call("Target.createTarget", json!({ "url": "about:blank" }));
    let attached =
        page.call("Target.attachToTarget", json!({ "targetId": target["targetId"], "flatten": true }));
    page.session = Some(attached["sessionId"].clone());
    for domain in ["Page", "Runtime", "Log", "Network"] {
        page.call(&format!("{domain}.enable"), json!({}));
    }
    page.call("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    page.resize(1200, 900);
    page.call(
        "Page.navigate",
        json!({ "url": format!("file://{}", file.canonicalize().unwrap().display()) }),
    );
    page.eval("new Promise(done => document.readyState == 'complete' ? done() : onload = () => done())");
    Some(page)
}

fn find_browser() -> Option<PathBuf> {
    env::var_os("DISORDER_TEST_BROWSER").map(PathBuf::from).or_else(|| {
        env::split_paths(&env::var_os("PATH")?)
            .flat_map(|folder| {
                ["chromium", "chromium-browser", "google-chrome"].map(|name| folder.join(name))
            })
            .find(|program| program.is_file())
    })
}

impl Page {
    fn launch(program: &Path) -> Self {
        let profile = TempDir::new().unwrap();
        // Chromium reads commands from descriptor 3 and answers on 4.
        let mut browser = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .arg(program)
            .args(FLAGS)
            // As root, Chromium starts only without its sandbox.
            .args(geteuid().is_root().then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .env("TMPDIR", profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .process_group(0)
            .spawn()
            .unwrap();
        let answers = BufReader::new(browser.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            let mut parsed = answers.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            let _ = parsed.try_for_each(|message| sender.send(message));
        });
        Self { browser, messages, session: None, last_id: 0, events: Vec::new(), _profile: profile }
    }

    /// Sends one DevTools command and returns its result.
    pub(crate) fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        self.browser.stdin.as_mut().unwrap().write_all(format!("{command}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect("the browser stopped answering");
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    /// The value of a JavaScript expression.
    pub(crate) fn eval(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    /// Sets the window's size in CSS pixels.
    pub(crate) fn resize(&mut self, width: u32, height: u32) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// Clicks the middle of the first element that matches, as a mouse would.
    pub(crate) fn click(&mut self, selector: &str) {
        let middle = self.eval(&format!(
            "{{ const element = document.querySelector({});
                element.scrollIntoView({{ block: 'center', inline: 'center' }});
                const box = element.getBoundingClientRect();
                const middle = [box.x + box.width / 2, box.y + box.height / 2];
                // The page hears of the scrolling with the next frame.
                new Promise(done => requestAnimationFrame(() => done(middle))) }}",
            json!(selector)
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event =
                json!({ "type": kind, "x": middle[0], "y": middle[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Fails if the page has logged or thrown anything, or asked for anything but itself.
    pub(crate) fn assert_quiet(&mut self) {
        // Events that were already on their way arrive before this answer.
        self.eval("0");
        let events = |method: &'static str| self.events.iter().filter(move |event| event["method"] == method);
        let noise = ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"].map(events);
        assert_eq!(noise.into_iter().flatten().collect::<Vec<_>>(), Vec::<&Value>::new());
        let requests: Vec<_> = events("Network.requestWillBeSent")
            .filter_map(|event| event["params"]["request"]["url"].as_str())
            .filter(|url| !url.starts_with("data:"))
            .collect();
        assert!(matches!(requests[..], [page] if page.starts_with("file:")), "{requests:?}");
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        let _ = killpg(Pid::from_raw(self.browser.id() as i32), Signal::SIGKILL);
        let _ = self.browser.wait();
    }
}
