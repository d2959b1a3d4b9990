#!/usr/bin/env bash
# Installs the Debian packages that are missing for the given purposes.
#
#   tools/packages.sh build|lab|frr|bench|test|root...
set -euo pipefail

build=(
	build-essential clang cmake file ninja-build pkg-config
	libbpf-dev libedit-dev libevent-dev libexpat1-dev libjansson-dev libnl-3-dev
	libpcap-dev libnetconf2-dev libssh-dev libssl-dev libyang2-dev libyuma-base
)
lab=(iproute2 iputils-ping nftables python3 tcpdump)
bench=(libigraph-dev)
test=(
	"${bench[@]}"
	clang-format clang-tidy flake8 frr graphviz mypy shellcheck
	libclang-rt-dev libcmocka-dev libyang2-tools python3-networkx python3-pytest tshark
	ethtool mandoc python3-prometheus-client systemd tmux
	openssh-server python3-ncclient
	busybox-static cpio kmod qemu-system-x86 xz-utils
)

wanted=()
for purpose in "$@"; do
	case $purpose in
	build) wanted+=("${build[@]}") ;;
	lab) wanted+=("${lab[@]}") ;;
	frr) wanted+=(frr) ;;
	bench) wanted+=("${bench[@]}") ;;
	root) wanted+=(debootstrap git) ;;
	test) wanted+=("${test[@]}") ;;
	*) wanted=() && break ;;
	esac
done
if [ ${#wanted[@]} -eq 0 ]; then
	echo "usage: $0 build|lab|frr|bench|test|root..." >&2
	exit 2
fi

if ! command -v dpkg-query >/dev/null; then
	echo "This is not Debian; assuming that it has the equivalents of: ${wanted[*]}" >&2
	exit 0
fi

installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n')
missing=()
for package in "${wanted[@]}"; do
	grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=()
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
if [ "$(id -u)" -ne 0 ]; then
	if ! command -v sudo >/dev/null; then
		echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
		exit 1
	fi
	as_root=(sudo)
fi
echo "Installing ${missing[*]}"
# Debian's frr starts a service on the host as it is installed. A lab runs daemons of its own.
if [[ " ${missing[*]} " == *" frr "* ]] && command -v systemctl >/dev/null; then
	echo "Masking frr.service; 'systemctl unmask frr' undoes that"
	"${as_root[@]}" systemctl mask frr.service
fi
"${as_root[@]}" "${apt[@]}" update
"${as_root[@]}" "${apt[@]}" install --no-install-recommends "${missing[@]}" >/dev/null
