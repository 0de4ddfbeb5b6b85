//! As much of HTTP/1.1 as one local page needs: a request of bounded size, a response, and the connection closes.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MOST_HEAD_BYTES: usize = 32 << 10;
const MOST_BODY_BYTES: usize = 4 << 20;
/// For a whole request, and for each write of the response.
const PATIENCE: Duration = Duration::from_secs(20);

const SAFEGUARDS: &str = "Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n\
    X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\nCache-Control: no-store\r\nConnection: close\r\n";

pub struct Head {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

pub struct Response {
    pub status: u16,
    pub media_type: &'static str,
    pub body: String,
}

pub fn refusal(status: u16, reason: impl ToString) -> Response {
    Response { status, media_type: "text/plain", body: reason.to_string() }
}

pub struct Connection {
    stream: TcpStream,
    unread: Vec<u8>,
    deadline: Instant,
}

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, unread: Vec::new(), deadline: Instant::now() + PATIENCE }
    }

    fn receive(&mut self) -> Result<(), Response> {
        let mut chunk = [0; 16 << 10];
        let waiting =
            self.stream.set_read_timeout(Some(self.deadline.saturating_duration_since(Instant::now())));
        match waiting.and_then(|()| self.stream.read(&mut chunk)) {
            Ok(length @ 1..) => self.unread.extend_from_slice(&chunk[..length]),
            _ => return Err(refusal(408, "The request is incomplete.")),
        }
        Ok(())
    }

    pub fn head(&mut self) -> Result<Head, Response> {
        while self.unread.len() < MOST_HEAD_BYTES {
            self.receive()?;
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut request = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(length) =
                request.parse(&self.unread).map_err(|error| refusal(400, error))?
            {
                let headers = request
                    .headers
                    .iter()
                    .map(|header| (header.name.into(), String::from_utf8_lossy(header.value).into()));
                let [method, path] =
                    [request.method, request.path].map(|part| part.unwrap_or_default().into());
                let head = Head { method, path, headers: headers.collect() };
                self.unread.drain(..length);
                return Ok(head);
            }
        }
        Err(refusal(431, "The request's headers are too long."))
    }

    pub fn body(&mut self, head: &Head) -> Result<&[u8], Response> {
        let length = head.header("Content-Length").and_then(|length| length.parse().ok());
        let length: usize = length.ok_or_else(|| refusal(411, "The request does not give its length."))?;
        if length > MOST_BODY_BYTES {
            return Err(refusal(413, format!("The text is over {} MiB.", MOST_BODY_BYTES >> 20)));
        }
        while self.unread.len() < length {
            self.receive()?;
        }
        Ok(&self.unread[..length])
    }

    pub fn respond(mut self, Response { status, media_type, body }: Response) -> io::Result<()> {
        self.stream.set_write_timeout(Some(PATIENCE))?;
        let head = format!(
            "HTTP/1.1 {status} \r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}",
            body.len()
        );
        self.stream.write_all(format!("{head}\r\n{SAFEGUARDS}\r\n{body}").as_bytes())?;
        self.stream.shutdown(Shutdown::Write)?;
        // Closing with a refused body unread would reset the connection, and the client would miss the reason.
        self.deadline = Instant::now() + Duration::from_secs(1);
        while self.receive().is_ok() {
            self.unread.clear();
        }
        Ok(())
    }
}
