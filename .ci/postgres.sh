# A throwaway PostgreSQL on loopback. Source this file, and call start_postgres.

postgres_tool() {
    local tool
    tool=$(compgen -G "/usr/lib/postgresql/*/bin/$1" | sort -V | tail -1)
    shift
    # PostgreSQL refuses to run as root.
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$tool" "$@"); else "$tool" "$@"; fi
}

start_postgres() {
    local port password
    postgres_folder=$(mktemp -d -p /tmp)
    port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    password=$(python3 -c 'import secrets; print(secrets.token_hex())')
    echo "$password" >"$postgres_folder/password"
    if [ "$(id -u)" = 0 ]; then chown -R postgres "$postgres_folder"; fi
    postgres_tool initdb -D "$postgres_folder/data" -U tester -E UTF8 --locale=C \
        -A scram-sha-256 --pwfile "$postgres_folder/password" >/dev/null
    postgres_tool pg_ctl -D "$postgres_folder/data" -l "$postgres_folder/log" -w start \
        -o "-h 127.0.0.1 -p $port -k $postgres_folder -F" >/dev/null
    export FERTILITY_TEST_POSTGRES="postgresql://tester:$password@127.0.0.1:$port/postgres"
}

stop_postgres() {
    postgres_tool pg_ctl -D "$postgres_folder/data" -m immediate stop >/dev/null || true
    rm -rf "$postgres_folder"
}
