# Build from the repository's root: docker build -f deploy/Dockerfile .
FROM python:3.11.13-slim-bookworm
RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir -c /source/constraints.txt /source \
    && useradd --system --uid 10001 --user-group monitor \
    && install -d -o monitor -g monitor /var/lib/boiler-monitor
USER 10001:10001
WORKDIR /var/lib/boiler-monitor
ENTRYPOINT ["boiler-monitor"]
CMD ["run", "/etc/boiler-monitor/monitor.toml"]
