CREATE TABLE tasks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    queue TEXT NOT NULL,
    name TEXT NOT NULL,
    request BLOB NOT NULL,  -- a serialized google.cloud.tasks.v2.AppEngineHttpRequest
    due REAL NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    first_attempt REAL,
    holder INTEGER,  -- the process that is running it
    held_until REAL,
    UNIQUE (queue, name)
);
CREATE INDEX tasks_by_due ON tasks (queue, due);
CREATE INDEX tasks_held ON tasks (queue) WHERE holder IS NOT NULL;
CREATE TABLE used_names (
    queue TEXT NOT NULL,
    name TEXT NOT NULL,
    free_at REAL NOT NULL,
    PRIMARY KEY (queue, name)
) WITHOUT ROWID;
CREATE TABLE buckets (
    queue TEXT PRIMARY KEY,
    tokens REAL NOT NULL,
    counted_at REAL NOT NULL
);
CREATE TABLE rates (queue TEXT PRIMARY KEY, rate REAL NOT NULL);
CREATE TABLE cron_jobs (job TEXT PRIMARY KEY, due REAL NOT NULL);
