ARG BASE_IMAGE=python:3.11.13-slim-bookworm
FROM ${BASE_IMAGE}

# onnxruntime, which runs ICLabel, would otherwise report to its maker.
ENV ORT_DISABLE_TELEMETRY=1

# To build without a package index, from a folder of wheels.
ARG PIP_NO_INDEX
ARG PIP_FIND_LINKS

COPY pyproject.toml README.md LICENSE .ci/constraints.txt /src/
COPY mne_nonlinear /src/mne_nonlinear
COPY bids_app /src/bids_app
# Apart from /src, so that it imports the installed package: numba files its cache by path.
COPY tools/precompile.py /build/
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir -c /src/constraints.txt "/src[all]" \
    && /opt/venv/bin/python /build/precompile.py /opt/precompiled \
    && chmod -R a+rX /opt/precompiled \
    && rm -r /src /build

# Apptainer mounts the user's home, whose packages must not shadow the image's.
ENV PATH="/opt/venv/bin:${PATH}" PYTHONNOUSERSITE=1 MPLBACKEND=agg MPLCONFIGDIR=/tmp/matplotlib \
    MNE_NONLINEAR_PRECOMPILED=/opt/precompiled
ENTRYPOINT ["mne-nonlinear"]
