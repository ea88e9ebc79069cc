"""Running on Ray: starting or joining it, growing it, and sending it tasks and jobs."""
