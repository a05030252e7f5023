#!/usr/bin/env bash
# A PostgreSQL server for the tests, in an empty folder, from Debian's package. It listens on loopback only.
#
#   postgres.sh create FOLDER    makes and starts it, and prints its address
#   postgres.sh crash FOLDER     ends it with no time to save anything
#   postgres.sh start FOLDER     starts it again
#   postgres.sh remove FOLDER    ends it, and deletes its files
set -euo pipefail
folder=$(realpath "$2")
bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
cd /

# PostgreSQL refuses to run as root.
as_owner() {
  if [ "$(id -u)" -eq 0 ]; then runuser -u postgres -- "$@"; else "$@"; fi
}

control() {
  as_owner "$bin/pg_ctl" --pgdata "$folder/data" --log "$folder/log" --wait --silent "$@" >&2
}

case $1 in
  create)
    password=$(node -p 'crypto.randomUUID()')
    port=$(node -e "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close(); })")
    echo "$password" >"$folder/password"
    if [ "$(id -u)" -eq 0 ]; then chown -R postgres "$folder"; fi
    as_owner "$bin/initdb" --pgdata "$folder/data" --username postgres --pwfile "$folder/password" \
      --auth scram-sha-256 --encoding UTF8 --no-locale --no-sync >/dev/null
    printf "port = %s\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n" "$port" >>"$folder/data/postgresql.conf"
    control start
    echo "postgres://postgres:$password@127.0.0.1:$port/postgres"
    ;;
  crash) control stop --mode immediate ;;
  start) control start ;;
  remove)
    if [ -f "$folder/data/postmaster.pid" ]; then control stop --mode immediate; fi
    rm -rf "$folder/data" "$folder/log" "$folder/password"
    rmdir "$folder"
    ;;
  *)
    echo "There is no command $1." >&2
    exit 2
    ;;
esac
