# This workflow has not yet run. `bash .ci/run` is what a change must pass.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Everything that needs no server, with SQLite.
  sqlite:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - if: matrix.node >= 24
        run: npm install --no-save better-sqlite3@13
      - run: npm run format:check
      - run: npm run lint
      - run: npm test
      - run: npm run test:grammar
      - run: npm run test:packaging

  server:
    name: ${{ matrix.server.name }}, Node ${{ matrix.node }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
        server:
          - name: PostgreSQL
            image: postgres:15
            port: 5432
            ready: pg_isready -h 127.0.0.1
            variable: ALUDEL_TEST_POSTGRES_URL
            url: postgres://postgres:Aludel_test1@127.0.0.1/postgres
          - name: MySQL 8
            image: mysql:8.4
            port: 3306
            ready: mysqladmin ping -h 127.0.0.1
            variable: ALUDEL_TEST_MYSQL_URL
            url: mysql://root:Aludel_test1@127.0.0.1/mysql?allowPublicKeyRetrieval=true
          - name: MariaDB
            image: mariadb:10.11
            port: 3306
            ready: healthcheck.sh --connect --innodb_initialized
            variable: ALUDEL_TEST_MYSQL_URL
            url: mysql://root:Aludel_test1@127.0.0.1/mysql
          - name: SQL Server
            image: mcr.microsoft.com/mssql/server:2022-latest
            port: 1433
            ready: /opt/mssql-tools18/bin/sqlcmd -C -U sa -P Aludel_test1 -Q 'select 1'
            variable: ALUDEL_TEST_MSSQL_URL
            url: mssql://sa:Aludel_test1@127.0.0.1/master?trustServerCertificate=true
            files: test/conformance/mssql.test.js
          - name: Oracle Free
            image: gvenzl/oracle-free:23-slim
            port: 1521
            ready: healthcheck.sh
            variable: ALUDEL_TEST_ORACLE_URL
            url: oracle://sys:Aludel_test1@127.0.0.1/FREEPDB1?privilege=sysdba
            files: test/conformance/oracle.test.js
    services:
      database:
        image: ${{ matrix.server.image }}
        ports:
          - ${{ matrix.server.port }}:${{ matrix.server.port }}
        # Each image reads its own of these.
        env:
          POSTGRES_PASSWORD: Aludel_test1
          MYSQL_ROOT_PASSWORD: Aludel_test1
          MSSQL_SA_PASSWORD: Aludel_test1
          ORACLE_PASSWORD: Aludel_test1
          ACCEPT_EULA: 'Y'
        options: --health-cmd "${{ matrix.server.ready }}" --health-interval 10s --health-timeout 10s --health-retries 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - if: matrix.node >= 24
        run: npm install --no-save better-sqlite3@13
      - run: echo '${{ matrix.server.variable }}=${{ matrix.server.url }}' >> "$GITHUB_ENV"
      - run: npm run --silent test:matrix -- ${{ matrix.server.files }} | tee -a "$GITHUB_STEP_SUMMARY"
        shell: bash
