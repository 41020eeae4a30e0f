# Build the zips with `npm run examples`. wskdeploy takes the two tokens from the environment:
# make them with `nearstore token --namespace`, for the namespace that you deploy to.
# `final` keeps an invoker, or a visitor's query string, from replacing an action's inputs.
packages:
  shop:
    version: 0.2.0
    actions:
      sessions:
        function: dist/sessions.zip
        runtime: nodejs:20
        web: true
        inputs:
          NEARSTORE_TOKEN: $SHOP_TOKEN
        annotations:
          final: true
      leaderboard:
        function: dist/leaderboard.zip
        runtime: python:3.11
        inputs:
          NEARSTORE_TOKEN: $SHOP_TOKEN
        annotations:
          final: true
        limits:
          timeout: 5000
  etl:
    version: 0.2.0
    actions:
      generate:
        function: dist/sort.zip
        runtime: nodejs:20
        main: generate
        inputs:
          NEARSTORE_TOKEN: $ETL_TOKEN
        annotations:
          final: true
        limits:
          timeout: 300000
      map:
        function: dist/sort.zip
        runtime: nodejs:20
        main: map
        inputs:
          NEARSTORE_TOKEN: $ETL_TOKEN
        annotations:
          final: true
        limits:
          timeout: 300000
      reduce:
        function: dist/sort.zip
        runtime: nodejs:20
        main: reduce
        inputs:
          NEARSTORE_TOKEN: $ETL_TOKEN
        annotations:
          final: true
        limits:
          timeout: 300000
