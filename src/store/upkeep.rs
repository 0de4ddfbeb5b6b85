//! Measuring, shrinking, exporting and merging a store.

use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rusqlite::TransactionBehavior;
use rustc_hash::FxHashSet;

use super::{APPLICATION, Batch, Key, Result, Store, Table, schema_version};

/// What a row takes besides its value: its key in the table and in the index, and slack in their pages.
const ROW_OVERHEAD: u64 = 100;

pub struct Stats {
    pub bytes: u64,
    /// For each table, its rows and the bytes of their values.
    pub tables: Vec<(Table, u64, u64)>,
}

impl Store {
    pub fn stats(&self) -> Result<Stats> {
        let mut tables = Vec::new();
        for table in Table::ALL {
            let sizes = self.sizes(table)?;
            tables.push((table, sizes.len() as u64, sizes.iter().map(|row| row.1).sum()));
        }
        Ok(Stats { bytes: self.bytes()?, tables })
    }

    /// Has SQLite read every page, and takes the lock for writing.
    pub fn check(&self) -> Result<()> {
        let connection = self.connection();
        connection.execute_batch("BEGIN IMMEDIATE; COMMIT")?;
        match connection.query_row("PRAGMA quick_check", [], |row| row.get::<_, String>(0))? {
            verdict if verdict == "ok" => Ok(()),
            damage => Err(std::io::Error::other(format!("it is damaged: {damage}")).into()),
        }
    }

    fn bytes(&self) -> Result<u64> {
        let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        Ok(self.connection().query_row(sql, [], |row| row.get(0).map(i64::unsigned_abs))?)
    }

    /// Oldest first.
    fn sizes(&self, table: Table) -> Result<Vec<(Key, u64)>> {
        let connection = self.connection();
        let sql = format!("SELECT key, length(value) FROM {} ORDER BY rowid", table.name());
        let mut select = connection.prepare(&sql)?;
        let rows = select.query_map([], |row| Ok((Key(row.get(0)?), row.get(1).map(i64::unsigned_abs)?)))?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    /// Drops cached rows until the file fits in `limit` bytes or only the records of builds are left.
    /// Rows that are not `live` go first, and within each kind the oldest. Rocq's outcomes cost most, so go last.
    pub fn shrink(&self, limit: u64, live: &FxHashSet<Key>) -> Result<()> {
        let mut rows = Vec::new();
        for table in [Table::Analyses, Table::Results, Table::Vcs] {
            rows.extend(self.sizes(table)?.into_iter().map(|(key, size)| (table, key, size)));
        }
        rows.sort_by_key(|(table, key, _)| *table == Table::Vcs || live.contains(key));
        let mut rows = rows.into_iter().peekable();
        loop {
            self.connection().execute_batch("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")?;
            let mut excess = self.bytes()?.saturating_sub(limit);
            if excess == 0 || rows.peek().is_none() {
                return Ok(());
            }
            let mut batch = Batch::default();
            while let Some((table, key, size)) = rows.next_if(|_| excess > 0) {
                batch.remove(table, key);
                excess = excess.saturating_sub(size + ROW_OVERHEAD);
            }
            self.write(batch)?;
        }
    }

    /// Closing any other descriptor of the store's file would release this process's locks on it.
    fn refuse_own(&self, file: &Path) -> std::io::Result<()> {
        let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
        match identity(file) == identity(&self.path) {
            true => Err(std::io::Error::other("that is the store itself")),
            false => Ok(()),
        }
    }

    /// Writes a consistent copy to `file`, which appears whole or not at all.
    pub fn export(&self, file: &Path) -> Result<()> {
        self.refuse_own(file)?;
        if file.metadata().is_ok_and(|old| !old.is_file() || (old.len() > 0 && !is_store(file))) {
            return Err(std::io::Error::other("it exists and is not an exported store").into());
        }
        let scratch = tempfile::tempdir_in(file.parent().unwrap_or(file))?;
        let copy = scratch.path().join("copy");
        self.connection().execute("VACUUM INTO CAST(? AS TEXT)", [copy.as_os_str().as_bytes()])?;
        Ok(std::fs::rename(copy, file)?)
    }

    /// Adds the rows of an exported store, and says how many there were. Our own records of builds win.
    pub fn merge(&self, file: &Path) -> Result<usize> {
        self.refuse_own(file)?;
        if !file.metadata()?.is_file() || !is_store(file) {
            return Err(std::io::Error::other("it is not an exported store").into());
        }
        let mut connection = self.connection();
        connection.execute("ATTACH CAST(? AS TEXT) AS other", [file.as_os_str().as_bytes()])?;
        let mut copy = || {
            schema_version(&connection, "other")?;
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let mut rows = 0;
            for table in Table::ALL {
                let (name, conflict) =
                    (table.name(), if table == Table::Analyses { "REPLACE" } else { "IGNORE" });
                let sql =
                    format!("INSERT OR {conflict} INTO main.{name} SELECT key, value FROM other.{name}");
                rows += transaction.execute(&sql, [])?;
            }
            transaction.commit()?;
            Ok(rows)
        };
        let copied = copy();
        connection.execute_batch("DETACH other")?;
        copied
    }
}

/// Reads the header, where SQLite puts the application's mark at byte 68.
fn is_store(file: &Path) -> bool {
    let mut header = [0; 72];
    std::fs::File::open(file).and_then(|mut file| file.read_exact(&mut header)).is_ok()
        && header.starts_with(b"SQLite format 3\0")
        && header.ends_with(&APPLICATION)
}
