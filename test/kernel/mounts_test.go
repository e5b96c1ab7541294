//go:build kernel && linux

package kernel

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// fileSystems has a function for each file system, which mounts an empty one until the test ends and gives its path.
var fileSystems = []struct {
	name  string
	mount func(*testing.T) string
}{
	{"SMB", mountSMB},
	{"NFS", mountNFS},
	{"vfat", mountVFAT},
	{"exFAT", mountExFAT},
}

func mount(t *testing.T, kind, source, options string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, unix.Mount(source, dir, kind, 0, options))
	t.Cleanup(func() { must(t, unix.Unmount(dir, unix.MNT_DETACH)) })
	return dir
}

func mountVFAT(t *testing.T) string {
	load(t, "vfat", "nls_cp437", "nls_ascii")
	return mount(t, "vfat", formattedDisk(t, "mkfs.fat"), "")
}

func mountExFAT(t *testing.T) string {
	load(t, "exfat", "nls_utf8")
	return mount(t, "exfat", formattedDisk(t, "mkfs.exfat"), "")
}

// formattedDisk returns a loop device of 16 MiB that the program mkfs has formatted.
func formattedDisk(t *testing.T, mkfs string) string {
	t.Helper()
	load(t, "loop")
	image := filepath.Join(t.TempDir(), "image")
	run(t, 0, "", "truncate -s 16M "+image)
	run(t, 0, "", mkfs+" "+image)
	free, err := exec.CommandContext(t.Context(), "losetup", "-f").Output()
	must(t, err)
	device := strings.TrimSpace(string(free))
	run(t, 0, "", "losetup "+device+" "+image)
	return device
}

// mountSMB mounts a share of Samba's, with the client's default options.
func mountSMB(t *testing.T) string {
	load(t, "cmac", "ccm", "gcm", "ctr", "ecb", "ghash-generic", "sha512_generic", "aes_generic", "nls_utf8", "cifs")
	prepareForServers(t)
	share := mount(t, "tmpfs", "share", "")
	config := filepath.Join(t.TempDir(), "smb.conf")
	must(t, os.WriteFile(config, []byte(`
[global]
smb ports = 445
load printers = no
map to guest = bad user
guest account = root
[share]
guest ok = yes
read only = no
path = `+share+"\n"), 0o644))
	startServer(t, "smbd --foreground --no-process-group --debug-stdout --configfile "+config)
	awaitListener(t, "127.0.0.1:445")
	return mount(t, "cifs", "//127.0.0.1/share", "ip=127.0.0.1,username=guest,password=")
}

// mountNFS mounts an export of the kernel's own server, with NFS 4.2.
func mountNFS(t *testing.T) string {
	load(t, "nfsd", "nfsv4")
	prepareForServers(t)
	share := mount(t, "tmpfs", "share", "")
	must(t, unix.Mount("nfsd", "/proc/fs/nfsd", "nfsd", 0, ""))
	t.Cleanup(func() { must(t, unix.Unmount("/proc/fs/nfsd", unix.MNT_DETACH)) })
	must(t, os.WriteFile("/var/lib/nfs/etab", nil, 0o644))
	//nolint:misspell // The NFS tool is called exportfs.
	run(t, 0, "", "exportfs -i -o rw,fsid=0,no_root_squash,no_subtree_check 127.0.0.1:"+share)
	startServer(t, "rpc.mountd --foreground --no-nfs-version 3")
	run(t, 0, "", "rpc.nfsd --no-nfs-version 3 --grace-time 10 --lease-time 10 2")
	t.Cleanup(func() { must(t, os.WriteFile("/proc/fs/nfsd/threads", []byte("0\n"), 0)) })
	// A new server opens no file until its former clients have had time to return, and this one has none.
	must(t, os.WriteFile("/proc/fs/nfsd/v4_end_grace", []byte("Y\n"), 0))
	return mount(t, "nfs4", "127.0.0.1:/", "vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1")
}

// prepareForServers gives the guest the loopback network, and the accounts and directories that file servers expect.
func prepareForServers(t *testing.T) {
	t.Helper()
	run(t, 0, "", "ip link set lo up")
	run(t, 0, "", "mkdir -p /run/samba /var/lib/samba/private /var/cache/samba /var/log/samba /var/lib/nfs/v4recovery")
	for path, text := range map[string]string{
		"/etc/passwd":   "root:x:0:0::/:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n",
		"/etc/group":    "root:x:0:\nnogroup:x:65534:\n",
		"/etc/hosts":    "127.0.0.1 localhost (none)\n",
		"/etc/services": "nfs 2049/tcp\n",
	} {
		must(t, os.WriteFile(path, []byte(text), 0o644))
	}
}

// startServer runs a command and its children until the test ends, and any later mount is gone.
func startServer(t *testing.T, command string) {
	t.Helper()
	words := strings.Fields(command)
	server := exec.Command(words[0], words[1:]...) //nolint:noctx // The test's context ends before the unmounting.
	server.Stdout = os.Stdout
	server.Stderr = os.Stderr
	server.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, server.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-server.Process.Pid, syscall.SIGKILL)
		_ = server.Wait()
	})
}

func awaitListener(t *testing.T, address string) {
	t.Helper()
	var dialer net.Dialer
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(100 * time.Millisecond) {
		if conn, err := dialer.DialContext(t.Context(), "tcp", address); err == nil {
			_ = conn.Close()
			return
		}
	}
	t.Fatalf("nothing listens on %s", address)
}
