"""The bundled studies, and the reproductions of the papers."""
