//! Killed writers, several processes, and a disk that fills up.

use std::process::Stdio;
use std::time::{Duration, Instant};

use fastrand::Rng;
use metid::Index;

use crate::harness::{Folder, assert_has, feed, value};

const ROWS: usize = 1500;

fn folder_of(documents: usize) -> Folder {
    let folder = Folder::with(&[("first.xml", "<kept>otter</kept>")]);
    let rows: String = (0..ROWS).map(|row| format!("<p n='{row}'>heron w{row}</p>")).collect();
    (0..documents).for_each(|number| folder.write(&format!("d/{number}.xml"), format!("<r>{rows}</r>")));
    folder.expect(0, &["index", "i.db", "first.xml"]);
    folder
}

#[test]
fn a_killed_writer_leaves_each_document_whole_or_absent() {
    let (folder, mut rng, mut killed) = (folder_of(8), Rng::with_seed(1), 0);
    for args in [
        &["index", "i.db", "d"][..],
        &["edit", "i.db", "set-attribute", "//p[@n < 200]", "seen", "yes"],
        &["compact", "i.db"],
    ] {
        // One whole run shows how long it takes here, so that the moments can be spread over it.
        let (before, started) = (folder.read("i.db"), Instant::now());
        folder.expect(0, args);
        let duration = started.elapsed();
        for _ in 0..8 {
            folder.write("i.db", &before);
            let mut child = folder.command(args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(duration.mul_f64(rng.f64()));
            child.kill().unwrap();
            killed += usize::from(!child.wait().unwrap().success());
            let index = Index::open(folder.path("i.db")).unwrap();
            assert_eq!(index.check().unwrap(), [""; 0], "{args:?}");
            assert_eq!(
                (value(&index, "/kept"), value(&index, &format!("count(/r[count(p) != {ROWS}])"))),
                ("otter".into(), "0".into())
            );
            assert!(args[0] == "index" || value(&index, "count(/r)") == "8");
            assert!(
                [["0", "1600"], ["1600"; 2]][usize::from(args[0] == "compact")]
                    .contains(&value(&index, "count(//@seen)").as_str())
            );
        }
        folder.expect(0, args);
        assert_eq!(
            (folder.values("count(/r)"), folder.names("")),
            ("8".into(), vec!["d".into(), "first.xml".into(), "i.db".into()])
        );
    }
    assert!(killed > 0);
}

#[test]
fn an_interrupted_run_picks_up_where_it_stopped() {
    let folder = folder_of(200);
    // Stalls once so that a commit falls due, then stops as soon as another connection can see one.
    let (index, stalled) = (Index::open(folder.path("i.db")).unwrap(), std::sync::Once::new());
    let (watcher, calls) = (index.clone(), std::sync::atomic::AtomicUsize::new(0));
    let stop = move || {
        if calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 80 {
            stalled.call_once(|| std::thread::sleep(Duration::from_millis(4100)));
        }
        value(&watcher, "count(/r)") != "0"
    };
    assert_eq!(
        index.with_interrupt(stop).add(folder.path("d")).unwrap_err().kind(),
        metid::ErrorKind::Interrupted
    );
    let kept: u64 = value(&index, "count(/r)").parse().unwrap();
    let report = index.add(folder.path("d")).unwrap();
    assert!(
        kept > 0 && (report.unchanged, report.added, report.updated) == (kept, 200 - kept, 0),
        "{kept}: {report:?}"
    );
}

#[test]
fn a_second_writer_waits_and_then_says_why_it_gave_up() {
    let folder = folder_of(0);
    let mut edits = Index::open(folder.path("i.db")).unwrap().transaction().unwrap();
    edits.set("/kept", "seal").unwrap();
    assert_eq!(folder.values("/kept"), "otter");
    assert_has(
        &folder.expect(2, &["edit", "i.db", "rename", "/kept", "late"]).stderr,
        "i.db: another writer",
    );
    let mut patient = folder
        .command(&["edit", "i.db", "rename", "/kept[. = 'seal']", "next"])
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    std::thread::sleep(Duration::from_millis(200));
    edits.commit().unwrap();
    assert!(patient.wait().unwrap().success());
    assert_eq!(folder.values("/next"), "seal");
}

#[test]
#[cfg(unix)]
fn a_full_disk_changes_nothing() {
    let folder = folder_of(12);
    let before = folder.read("i.db");
    // A limit on file size fails writes as a full disk does, and needs no privilege.
    let script = "trap '' XFSZ; ulimit -f 700; exec \"$0\" index i.db d";
    let output = feed(
        std::process::Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_metid")])
            .current_dir(folder.path("")),
        b"",
    );
    assert_eq!(output.status, 2);
    assert_has(&output.stderr, "the unfinished change was not kept");
    assert!(folder.read("i.db") == before);
    folder.expect(0, &["check", "i.db"]);
}

#[test]
#[cfg(unix)]
fn an_index_opens_in_a_read_only_folder() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    let (folder, tools) = (folder_of(0), Folder::with(&[]));
    let set_mode =
        |path, mode| std::fs::set_permissions(path, std::fs::Permissions::from_mode(mode)).unwrap();
    // Root may write anywhere, so it runs the command as nobody, from a place that nobody can reach.
    assert_eq!(
        feed(std::process::Command::new("cp").arg(env!("CARGO_BIN_EXE_metid")).arg(tools.path("metid")), b"")
            .status,
        0
    );
    set_mode(tools.path(""), 0o755);
    set_mode(folder.path(""), 0o555);
    for file_mode in [0o444, 0o644, 0o666] {
        set_mode(folder.path("i.db"), file_mode);
        let run = |args: &[&str]| {
            let mut command = std::process::Command::new(tools.path("metid"));
            if folder.path("i.db").metadata().unwrap().uid() == 0 {
                command.uid(65534).gid(65534);
            }
            feed(command.args(args).current_dir(folder.path("")), b"")
        };
        let found = run(&["search", "i.db", "otter", "--format", "text"]);
        assert_eq!((found.stdout.as_str(), found.stderr.as_str()), ("otter\n", ""));
        assert_has(&run(&["edit", "i.db", "set", "/kept", "seal"]).stderr, "leave to write");
        assert_eq!(folder.names(""), ["first.xml", "i.db"]);
    }
    set_mode(folder.path(""), 0o755);
}

#[test]
#[cfg(all(target_os = "linux", feature = "web"))]
fn a_server_that_is_told_to_stop_leaves_no_files_behind() {
    use std::io::Read;
    let folder = folder_of(0);
    for source in ["i.db", "first.xml"] {
        // The tests may run with signals ignored, which the command would respect.
        let mut command = std::process::Command::new("env");
        command.args(["--default-signal", env!("CARGO_BIN_EXE_metid"), "serve", source, "--port", "0"]);
        command.current_dir(folder.path("")).env("TMPDIR", folder.path(""));
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        server.stdout.as_mut().unwrap().read_exact(&mut [0; 4]).unwrap();
        assert!(folder.names("").len() > 2);
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -INT {}", server.id())])
                .status()
                .unwrap()
                .success()
        );
        server.wait().unwrap();
        assert_eq!(folder.names(""), ["first.xml", "i.db"]);
    }
}

#[test]
fn waiting_for_another_writer_can_be_interrupted() {
    let index = Index::temporary().unwrap();
    let _writing = index.transaction().unwrap();
    let calls = std::sync::atomic::AtomicUsize::new(0);
    let impatient =
        index.with_interrupt(move || calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 3);
    assert_eq!(impatient.transaction().unwrap_err().kind(), metid::ErrorKind::Interrupted);
}
