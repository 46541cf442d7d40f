//! Plants a bug in a real Redis, by changing the commands on their way to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

/// Starts a proxy for the Redis on `port`, and returns its own port.
pub(crate) fn proxy(port: u16, tamper: impl FnMut(&mut [String]) + Send + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (own_port, tamper) = (listener.local_addr().unwrap().port(), Arc::new(Mutex::new(tamper)));
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let Ok(mut server) = TcpStream::connect(("127.0.0.1", port)) else { return };
            let (mut from, mut to) = (server.try_clone().unwrap(), client.try_clone().unwrap());
            thread::spawn(move || std::io::copy(&mut from, &mut to));
            let (mut client, tamper) = (BufReader::new(client), Arc::clone(&tamper));
            thread::spawn(move || {
                while let Some(mut command) = read_command(&mut client) {
                    tamper.lock().unwrap()(&mut command);
                    let words = command.iter().map(|word| format!("${}\r\n{word}\r\n", word.len()));
                    server.write_all(
                        format!("*{}\r\n{}", command.len(), String::from_iter(words)).as_bytes(),
                    )?;
                }
                server.shutdown(Shutdown::Both)
            });
        }
    });
    own_port
}

fn read_command(client: &mut BufReader<TcpStream>) -> Option<Vec<String>> {
    let count = |client: &mut BufReader<_>| client.lines().next()?.ok()?.get(1..)?.parse::<usize>().ok();
    (0..count(client)?)
        .map(|_| {
            let mut word = vec![0; count(client)? + 2];
            client.read_exact(&mut word).ok()?;
            String::from_utf8(word[..word.len() - 2].to_vec()).ok()
        })
        .collect()
}
