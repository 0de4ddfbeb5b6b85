//! However a command line is spelt, the verifier sees what the compiler saw, or says that it cannot.

use crate::driver::{UNIT, project, toggle};

#[test]
fn every_spelling_of_an_option_counts() {
    let sandbox = project();
    sandbox.write("unit.txt", UNIT);
    for script in [
        "qcp-cc --imac $N/value.h --lang c --compil unit.txt",
        "qcp-cc -c unit.c -I$N --machine tune=generic -J elsewhere",
        "qcp-cc clang -print-ivar-layout -mthread-model posix -I$N -c unit.c",
        "qcp-cc clang -Wp,-MD -Wp,-I$N -c unit.c",
        "qcp-cc clang -Wp,-MD,unit.d,-DVALUE=1 -I$N -c unit.c",
        "qcp-cc env -u NOTHING A=1 $(command -v gcc) -I$N -c unit.c",
        "qcp-cc env CXX=g++ gcc -I$N -c unit.c",
        "qcp-cc nice -n 1 env -i PATH=\"$PATH\" gcc -I$N -c unit.c",
        "echo 'exec gcc \"$@\"' >bare; chmod +x bare; qcp-cc ./bare -I$N -c unit.c",
        "QCP_CC='gcc -P' qcp-cc -I$N -c unit.c",
        "printf '\\357\\273\\277-I%s' $N >words; qcp-cc clang @words -c unit.c",
    ] {
        toggle(&sandbox, script);
    }
}

/// Each script changes what is compiled, and neither the command line nor a header.
#[test]
fn what_steers_the_compiler_from_outside_is_not_cached_away() {
    for script in [
        "echo -I$N >words; qcp-cc -Wp,@words -c unit.c",
        "echo -I$N >words; QCP_CC='gcc @words' qcp-cc -c unit.c",
        "echo -I$N >words; qcp-cc clang --config ./nested.cfg -c unit.c",
        "[ $N = one ] || export LIBRARY_PATH=lib; qcp-cc -idirafter one -c unit.c",
        "FOLDER=$N qcp-cc -specs=asking.specs -c unit.c",
        "[ $N = one ] || export CCACHE_COMPILER=./two-cc; CCACHE_DIR=$PWD/cache qcp-cc ccache gcc -Ione -c unit.c",
        "rm -f one/*.pch; [ $N = one ] || clang -xc-header two/value.h -o one/value.h.pch
        qcp-cc clang -include one/value.h -c unit.c",
    ] {
        let sandbox = project();
        sandbox.write("nested.cfg", "@words\n");
        sandbox.write("lib/specs", "*cpp:\n+ -Itwo\n\n");
        sandbox.write("asking.specs", "*cpp:\n+ -I%:getenv(FOLDER /.)\n\n");
        sandbox.ok("printf '#!/bin/sh\\nexec gcc -Itwo \"$@\"\\n' >two-cc; chmod +x two-cc; sleep 0.03");
        toggle(&sandbox, script);
    }
}

#[test]
fn a_forced_header_is_scanned_however_it_is_named() {
    let sandbox = project();
    let script = "sleep 0.03; qcp-cc -DVALUE=2 -Wp,-includeforced.h -c plain.c";
    sandbox.ok(&format!("touch forced.h; {script}"));
    sandbox.write("forced.h", UNIT);
    assert_eq!(sandbox.sh(script).status, 1);
}

#[test]
fn what_a_second_run_cannot_see_is_not_verified() {
    let sandbox = project();
    sandbox.ok("mkfifo pipe; gcc -xc-header one/value.h -o only.h.gch; printf -- '-O\\0 -DVALUE=2' >zero");
    for (script, reason) in [
        ("echo -Itwo >pipe & qcp-cc clang @pipe -Ione -c unit.c", "the options in `@pipe` cannot be read"),
        ("echo -Itwo -c unit.c >pipe & qcp-cc clang @pipe", "not a regular file"),
        ("qcp-cc clang @zero -Ione -c unit.c", "the options in `@zero` cannot be read"),
        ("cat two/value.h >pipe & qcp-cc -include pipe -Ione -c unit.c", "`pipe` is a pipe"),
        ("qcp-cc -include /dev/stdin -Ione -c unit.c <two/value.h", "it includes standard input"),
        ("qcp-cc -Wp,-funsigned-char -save-temps -Ione -c unit.c", "goes to the preprocessor alone"),
        ("qcp-cc clang -w --driver-mode=g++ -Ione -c unit.c", "takes it for C++"),
        ("qcp-cc -include only.h -c unit.c", "only in precompiled form"),
        ("cp only.h.gch two/value.h.gch; qcp-cc '-DA=\n' -Itwo -c unit.c", "beside the precompiled header"),
    ] {
        let run = sandbox.sh(script);
        assert!(run.status == 1 && run.stderr.contains(reason), "{script}: {run:?}");
    }
    assert_eq!(sandbox.ok("qcp-cc -include only.h -c plain.c").stderr, "");
}

#[test]
fn options_in_the_compilers_name_write_no_second_file() {
    let sandbox = project();
    sandbox.ok("QCP_CC='gcc -MMD' qcp-cc -Ione -c unit.c -o a.o; qcp-cc --write-dep -Ione -c unit.c -o b.o");
    assert_eq!(sandbox.ok("echo *.d").stdout, "a.d b.d\n");
}

/// The wrapper stands in for a compiler that reads a response file as the shell would.
#[test]
fn a_backslash_in_a_response_file_means_what_the_compiler_takes_it_to() {
    let sandbox = project();
    sandbox.write("shell-cc", "#!/bin/sh\ncase $1 in @*) words=$(cat \"${1#@}\"); shift; eval \"set -- $words \\\"\\$@\\\"\";; esac\nexec gcc \"$@\"\n");
    sandbox.ok("chmod +x shell-cc; cp -r one ab; cp -r two 'a\\b'");
    sandbox.write("words", "'-Ia\\b'");
    toggle(&sandbox, "[ $N = one ] || export QCP_CC=./shell-cc; qcp-cc @words -c unit.c");
}

#[test]
fn a_source_named_through_a_link_is_the_projects_own() {
    let sandbox = project();
    sandbox.write("qcp.toml", "mode = 'strict'\ninclude = ['unit.c']");
    sandbox.ok("mkdir real; mv qcp.toml unit.c one two real; ln -s real link");
    toggle(&sandbox, "cd link; qcp-cc -I$N -c $PWD/unit.c");
    toggle(&sandbox, "cd link; QCP_ROOT=$PWD qcp-cc -I$N -c unit.c");
    for script in ["qcp verify --format json unit.c", "QCP_ROOT=$PWD qcp verify --format json $PWD/unit.c"] {
        let results = sandbox.ok(&format!("cd link; {script}")).results();
        assert_eq!((results.len(), results[0]["file"].as_str()), (1, Some("unit.c")), "{script}");
    }
}
