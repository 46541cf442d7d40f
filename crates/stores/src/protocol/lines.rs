//! Reads a program's output line by line, in bounded memory.

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

use super::message::quote;

pub(crate) struct Lines<R> {
    reader: BufReader<R>,
    line: Vec<u8>,
    /// Whether `line` has been handed out. If not, a call that was dropped left the start of the next.
    is_whole: bool,
    most_mebibytes: usize,
}

impl<R: AsyncRead + Unpin> Lines<R> {
    pub(crate) fn new(reader: R, most_mebibytes: usize) -> Self {
        Self { reader: BufReader::new(reader), line: Vec::new(), is_whole: false, most_mebibytes }
    }

    /// The next line that is not blank, or `None` at the end. Dropping the call loses nothing.
    pub(crate) async fn next(&mut self) -> Result<Option<&[u8]>, String> {
        if std::mem::take(&mut self.is_whole) {
            self.line.clear();
        }
        loop {
            // Blank lines count too, or a flood of them would never be noticed.
            let room = (self.most_mebibytes << 20) - self.line.len();
            if room == 0 {
                let (most, start) = (self.most_mebibytes, quote(&self.line));
                return Err(format!(
                    "flooded its output: {most} MiB came with no end of a message, starting {start}"
                ));
            }
            let before = self.line.len();
            if (&mut self.reader).take(room as u64).read_until(b'\n', &mut self.line).await.unwrap_or(0) == 0
            {
                return Ok(None);
            }
            // What came before this piece is blank, unless a dropped call left it.
            let was_blank = before == 0 || self.line[before - 1] == b'\n';
            if self.line.ends_with(b"\n") && !(was_blank && self.line[before..].trim_ascii().is_empty()) {
                self.is_whole = true;
                return Ok(Some(self.line.trim_ascii_start()));
            }
        }
    }

    /// What has come of a line whose newline has not.
    pub(crate) fn unfinished(&self) -> Option<String> {
        (!self.is_whole && !self.line.trim_ascii().is_empty()).then(|| quote(&self.line))
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tokio::io::AsyncWriteExt;

    use super::*;

    #[tokio::test]
    async fn a_line_survives_a_dropped_call_and_blank_ones_are_skipped() {
        let (mut program, output) = tokio::io::duplex(99);
        let mut lines = Lines::new(output, 1);
        program.write_all(b"\r\n\none\n \ntwo").await.unwrap();
        assert_eq!(lines.next().await, Ok(Some(&b"one\n"[..])));
        assert_eq!(lines.next().now_or_never(), None);
        assert_eq!(lines.unfinished().unwrap(), "`two`");
        program.write_all(b"\ntorn").await.unwrap();
        assert_eq!(lines.next().await, Ok(Some(&b"two\n"[..])));
        drop(program);
        assert_eq!(lines.next().await, Ok(None));
    }

    #[tokio::test]
    async fn an_endless_line_is_refused_even_if_blank() {
        for byte in *b"x\n" {
            assert!(Lines::new(tokio::io::repeat(byte), 1).next().await.unwrap_err().starts_with("flooded"));
        }
    }
}
