#!/usr/bin/env bash
# Runs a command where there is a real CAN kernel with a vcan0: in Debian's user-mode Linux, which
# sees this machine's files read-only and has no network. Usage: scripts/in-kernel.sh COMMAND...
set -euo pipefail
folder=$(mktemp -d)
kernel=
# The kernel is several processes, in a session of their own. A signal makes bash run this too.
trap '[ -z "$kernel" ] || kill -KILL -- -"$kernel" 2>/dev/null || true; rm -rf "$folder"' EXIT

cat >"$folder/init" <<EOF
#!/bin/bash
export PATH=$(printf %q "$PATH"):/usr/sbin:/sbin TMPDIR=/run HOME=/run NO_COLOR=1 CI=${CI:-}
${CANLOOM_DATA:+export CANLOOM_DATA=$(printf %q "$CANLOOM_DATA")}
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /run
mkdir -p /dev/pts && mount -t devpts devpts /dev/pts
for module in can can-raw can-j1939 can-dev vcan vxcan slcan sch_tbf; do
  busybox insmod "\$(find /usr/lib/uml/modules -name \$module.ko)"
done
ip link set lo up
ip link add vcan0 mtu 72 up type vcan
cd $(printf %q "$PWD")
echo kernel-ready
$(printf '%q ' "$@") 2>&1 | cat
echo "kernel-status \${PIPESTATUS[0]}"
sleep 0.2
busybox poweroff -f
EOF
chmod +x "$folder/init"

mkfifo "$folder/console"
# SIGKILL runs no trap, so the kernel is also told when this script has gone.
setsid setpriv --pdeathsig TERM \
  linux.uml mem=2G uml_dir="$folder" rootfstype=hostfs rootflags=/ ro init="$folder/init" \
  con=null con0=null,fd:1 quiet </dev/null >"$folder/console" 2>&1 &
kernel=$!
disown

# The kernel exits with 0 whatever happened, so the command's status comes in its output.
stage=boot boot= status=1
while IFS= read -r line; do
  line=${line%$'\r'}
  case $stage:$line in
    boot:kernel-ready) stage=command ;;
    boot:*) boot+=$line$'\n' ;;
    command:*kernel-status*) stage=over status=${line##* } ;;
    command:*) printf '%s\n' "$line" ;;
  esac
done <"$folder/console"
[ $stage != boot ] || printf %s "$boot"
exit "$status"
