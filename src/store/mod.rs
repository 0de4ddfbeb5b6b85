//! The SQLite store: recorded units, linked programs, and results under the keys of what they depend on.
//!
//! Invariant: a value that is read is one that was written under that key. Each carries a checksum, so damage
//! is a miss and never a wrong verdict; that is also why no write waits for the disk. A store with a newer
//! schema is never written to.

mod key;
mod upkeep;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use key::Key;

pub const SCHEMA_VERSION: u32 = 1;
/// Stands in the header of each store, to tell it from a database of the user's.
const APPLICATION: [u8; 4] = *b"qcpS";
const FILE: &str = "store.sqlite";
/// What a damaged store is renamed to. While it is there, the record of the build may have gaps.
pub const DAMAGED: &str = "damaged.sqlite";
/// How long a call waits for the others that write.
const PATIENCE: Duration = Duration::from_secs(30);
const CHECKSUM: usize = 8;

/// Each table maps keys to values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// The compiles that builds recorded. Unlike the rest, verifying again does not bring them back.
    Units,
    /// The units that went into each link.
    Programs,
    /// The latest outcome of each unit and of each linked pair, with what tells whether it still holds.
    Analyses,
    /// The outcomes of functions, derivations, lemmas and link checks.
    Results,
    /// The outcomes of single VCs.
    Vcs,
}

impl Table {
    pub const ALL: [Self; 5] = [Self::Units, Self::Programs, Self::Analyses, Self::Results, Self::Vcs];

    pub fn name(self) -> &'static str {
        ["units", "programs", "analyses", "results", "vcs"][self as usize]
    }
}

#[derive(Debug)]
pub enum Error {
    Newer(u32),
    Io(std::io::Error),
    Sqlite(rusqlite::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn code(&self) -> Option<ErrorCode> {
        if let Self::Sqlite(error) = self { error.sqlite_error_code() } else { None }
    }

    pub fn is_damage(&self) -> bool {
        matches!(self.code(), Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Newer(found) => {
                write!(out, "a newer release wrote it (schema {found}, ours is {SCHEMA_VERSION})")
            }
            Self::Io(error) => error.fmt(out),
            Self::Sqlite(error) => error.fmt(out),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Sqlite(error)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

/// Changes that are made together or not at all.
#[derive(Default)]
pub struct Batch(Vec<(Table, Key, Option<Vec<u8>>)>);

impl Batch {
    pub fn put(&mut self, table: Table, key: Key, value: &impl Serialize) {
        let mut bytes = encode(value);
        bytes.extend(checksum(key, &bytes));
        self.0.push((table, key, Some(bytes)));
    }

    pub fn remove(&mut self, table: Table, key: Key) {
        self.0.push((table, key, None));
    }
}

pub struct Store {
    connection: Mutex<Connection>,
    path: PathBuf,
}

impl Store {
    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).exists()
    }

    /// Opens the store in `folder`, making it if there is none or if its file is no database.
    pub fn open(folder: &Path) -> Result<Self> {
        if !folder.is_dir() {
            std::fs::create_dir_all(folder)?;
            std::fs::write(folder.join(".gitignore"), "*\n")?;
        }
        let (path, start, mut renewed) = (folder.join(FILE), Instant::now(), false);
        loop {
            // SQLite does not wait for a lock that it needs to enter WAL mode or to recover the log.
            match connect(&path) {
                Err(error) if error.code() == Some(ErrorCode::DatabaseBusy) && start.elapsed() < PATIENCE => {
                    std::thread::sleep(Duration::from_millis(2));
                }
                Err(error) if error.is_damage() && !std::mem::replace(&mut renewed, true) => {
                    set_aside(folder)?
                }
                connection => return Ok(Self { connection: Mutex::new(connection?), path }),
            }
        }
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, key: Key) -> Result<Option<T>> {
        let sql = format!("SELECT value FROM {} WHERE key = ?", table.name());
        let bytes: Option<Vec<u8>> =
            self.connection().prepare_cached(&sql)?.query_row([key.0], |row| row.get(0)).optional()?;
        Ok(bytes.and_then(|bytes| decode(key, &bytes)))
    }

    /// Every row, oldest first. A value that is damaged, or of another shape, is none.
    pub fn all<T: DeserializeOwned>(&self, table: Table) -> Result<Vec<(Key, Option<T>)>> {
        let connection = self.connection();
        let mut select =
            connection.prepare(&format!("SELECT key, value FROM {} ORDER BY rowid", table.name()))?;
        let rows = select.query_map([], |row| {
            let key = Key(row.get(0)?);
            Ok((key, decode(key, row.get_ref(1)?.as_blob()?)))
        })?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    pub fn write(&self, batch: Batch) -> Result<()> {
        if batch.0.is_empty() {
            return Ok(());
        }
        let mut connection = self.connection();
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for (table, key, value) in batch.0 {
            let table = table.name();
            match value {
                Some(value) => transaction
                    .prepare_cached(&format!("REPLACE INTO {table} VALUES (?, ?)"))?
                    .execute(params![key.0, value])?,
                None => transaction
                    .prepare_cached(&format!("DELETE FROM {table} WHERE key = ?"))?
                    .execute([key.0])?,
            };
        }
        Ok(transaction.commit()?)
    }
}

/// Makes way for a new store. The lock keeps the second of two who found the damage from moving the new one.
fn set_aside(folder: &Path) -> Result<()> {
    let lock = std::fs::File::open(folder)?;
    // SAFETY: the descriptor is open, and closing it releases the lock.
    unsafe { libc::flock(std::os::fd::AsRawFd::as_raw_fd(&lock), libc::LOCK_EX) };
    if connect(&folder.join(FILE)).is_err_and(|error| error.is_damage()) {
        for log in ["wal", "shm"] {
            let _ = std::fs::remove_file(folder.join(format!("{FILE}-{log}")));
        }
        std::fs::rename(folder.join(FILE), folder.join(DAMAGED))?;
    }
    Ok(())
}

fn connect(path: &Path) -> Result<Connection> {
    let mut connection = Connection::open(path)?;
    connection.busy_timeout(PATIENCE)?;
    let version = schema_version(&connection, "main").inspect_err(|_| {
        // Closing would otherwise fold the newer release's log into its file.
        let _ = connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true);
    })?;
    connection.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_size_limit = 0")?;
    keep_log_files(&connection);
    if version < SCHEMA_VERSION {
        connection.pragma_update(None, "journal_mode", "WAL")?;
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for table in Table::ALL.map(Table::name) {
            let columns = "key BLOB NOT NULL UNIQUE, value BLOB NOT NULL";
            transaction.execute_batch(&format!("CREATE TABLE IF NOT EXISTS {table} ({columns})"))?;
        }
        transaction.pragma_update(None, "application_id", i32::from_be_bytes(APPLICATION))?;
        transaction.pragma_update(None, "user_version", SCHEMA_VERSION)?;
        transaction.commit()?;
    }
    Ok(connection)
}

/// SQLite can read a store in a read-only folder only if the log and its index are there, if empty.
fn keep_log_files(connection: &Connection) {
    let mut keep: std::ffi::c_int = 1;
    // SAFETY: the connection is open, and this control takes a pointer to an `int`.
    unsafe {
        let (handle, control) = (connection.handle(), rusqlite::ffi::SQLITE_FCNTL_PERSIST_WAL);
        rusqlite::ffi::sqlite3_file_control(handle, c"main".as_ptr(), control, (&raw mut keep).cast());
    }
}

fn schema_version(connection: &Connection, database: &str) -> Result<u32> {
    match connection.pragma_query_value(Some(database), "user_version", |row| row.get(0))? {
        version if version > SCHEMA_VERSION => Err(Error::Newer(version)),
        version => Ok(version),
    }
}

pub fn encode(value: &(impl Serialize + ?Sized)) -> Vec<u8> {
    postcard::to_stdvec(value).expect("stored types have a known length and no fallible field")
}

fn checksum(key: Key, bytes: &[u8]) -> [u8; CHECKSUM] {
    let mut checksum = [0; CHECKSUM];
    checksum.copy_from_slice(&blake3::keyed_hash(&key.0, bytes).as_bytes()[..CHECKSUM]);
    checksum
}

fn decode<T: DeserializeOwned>(key: Key, bytes: &[u8]) -> Option<T> {
    let (value, stored) = bytes.split_last_chunk::<CHECKSUM>()?;
    (checksum(key, value) == *stored).then(|| postcard::from_bytes(value).ok())?
}
